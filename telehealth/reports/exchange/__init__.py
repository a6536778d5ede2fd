"""Records and recordings in the formats that other systems read."""
