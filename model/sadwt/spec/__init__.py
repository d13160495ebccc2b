"""What a transform and a core are: the wavelets as data, the settings, and one pass's arithmetic."""
