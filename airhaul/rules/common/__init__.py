"""What a rule is, what it is given, and the helpers that several rules use."""
