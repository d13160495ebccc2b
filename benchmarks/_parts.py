"""The command line of a benchmark that has several parts and needs the reference objects."""

from tests.support import DATA


def chosen_parts(parser, *parts, without_data=()):
    """The parts that the command line names, or all of them, and its arguments.

    Where the reference data is absent, only the parts in `without_data` are left.
    """
    by_name = {part.__name__: part for part in parts}
    parser.add_argument("parts", nargs="*", metavar="PART")
    args = parser.parse_args()
    chosen = []
    for name in args.parts or by_name:
        if name not in by_name:
            parser.error(f"there is no part {name!r}: the parts are {', '.join(by_name)}")
        if (DATA / "objects").exists() or by_name[name] in without_data:
            chosen.append(by_name[name])
        else:
            print(f"{name} is skipped: the reference data ../shared/data is absent")
    return chosen, args
