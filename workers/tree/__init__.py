"""Branch-and-bound within one worker, whatever the bound."""
