"""What things are: protocols, spectra, networks and their files, rival schemes, simulation and errors."""
