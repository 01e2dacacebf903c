"""The best way for each demand under given lengths, deadlines and transfers."""
