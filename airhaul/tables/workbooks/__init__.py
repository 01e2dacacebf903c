"""From a spreadsheet's file to a grid for each sheet."""
