"""The two telescopes' measurement, from files of spectra."""
