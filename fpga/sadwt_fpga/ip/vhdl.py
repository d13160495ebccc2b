"""A Verilog name as VHDL must write it."""

import re

# The reserved words of VHDL-2019 (IEEE 1076), which include those of its earlier revisions and of PSL.
_RESERVED = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body
buffer bus case component configuration constant context cover default disconnect downto else elsif end entity
exit fairness file for force function generate generic group guarded if impure in inertial inherit inout is
label library linkage literal loop map mod nand new next nor not null of on open or others out package
parameter port postponed private procedure process property protected pure range record register reject
release rem report restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll
sra srl strong subtype then to transport type unaffected units until use variable view vmode vpkg vprop vunit
wait when while with xnor xor
"""
# The standard libraries, and what `standard`, `std_logic_1164` and `numeric_std` declare. A design that uses
# two packages with the same name in them sees neither.
_PREDEFINED = """
ack append_mode bel bit bit_vector boolean boolean_vector bread bs bwrite can character cr dc1 dc2 dc3 dc4 del
delay_length dle em enq eot error esc etb etx failure falling_edge false ff file_open_kind file_open_status fs
fsp gsp hr hread ht hwrite ieee integer integer_vector is_x lf maximum min minimum mode_error ms nak
name_error natural note now ns nul open_ok oread owrite positive ps read read_mode real real_vector resize
resolved rising_edge rotate_left rotate_right rsp sec severity_level shift_left shift_right si signed so soh
status_error std std_logic std_logic_vector std_match std_ulogic std_ulogic_vector string stx sub syn time
time_vector to_01 to_bit to_bitvector to_bstring to_hstring to_integer to_ostring to_signed to_stdlogicvector
to_stdulogic to_stdulogicvector to_string to_unsigned to_ux01 to_x01 to_x01z true unsigned us usp ux01 ux01z
vt warning work write write_mode x01 x01z
"""
_TAKEN = frozenset(f"{_RESERVED} {_PREDEFINED}".split())


def identifier(name: str) -> str:
    """`name`, between backslashes if VHDL allows it only as an extended identifier."""
    is_basic = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) and name.lower() not in _TAKEN
    return name if is_basic else f"\\{name}\\"
