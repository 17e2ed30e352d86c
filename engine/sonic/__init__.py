"""Raw sonic anemometer data to 30-minute periods, by the procedure of Nybø, Nielsen and Reuder (2019)."""
