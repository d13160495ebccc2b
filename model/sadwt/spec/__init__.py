"""What a transform and a core are: the wavelets as data, the settings, and one pass's arithmetic.

wavelets, filters, gains
    Each wavelet's lifting steps or taps, and the filters and band energies that follow from them.
bands
    The four bands of a level, and where they lie.
boundaries
    The matrices of the optimised boundaries: which there are, and what a valid set is.
declaration
    How a setting is declared, once.
fixedpoint, settings, core
    The settings themselves: word lengths, the transform, and a core.
arithmetic, digits
    One pass with its quantised constants and its rounding, and a constant as shifts and adds.
colour
    JPEG 2000's colour transforms, with their constants and their rounding.
video
    The video formats: the components of a pixel, and which are transformed together.
registers
    The registers of a core on AXI4-Lite.
schedule
    Which levels of a core share a datapath, and how they take turns on it.
"""
