"""Reading and writing cases: tables, `.dow` files and packed bytes."""
