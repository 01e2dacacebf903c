"""The planner's rules, one to a file. `registry` lists them, and `common` has what they share."""
