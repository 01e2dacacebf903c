"""The checks and notes that every case gets, wherever it came from."""
