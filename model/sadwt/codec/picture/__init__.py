"""From a picture to bit planes and back."""
