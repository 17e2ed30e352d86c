"""Raw logs of vessel anemometers to true wind at 1 Hz, by the procedure of Manso-Narvarte et al. (2023)."""
