"""Tables as files of text, and the formats that are refused."""
