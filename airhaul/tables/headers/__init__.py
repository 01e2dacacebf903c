"""Finding the header, the columns and the records in a grid."""
