"""The command line of a benchmark that has several parts and needs the reference objects."""

from tests.support import DATA


def chosen_parts(parser, *parts):
    """The parts that the command line names, or all of them, and its arguments. Without the data, none."""
    by_name = {part.__name__: part for part in parts}
    parser.add_argument("parts", nargs="*", metavar="PART")
    args = parser.parse_args()
    if not (DATA / "objects").exists():
        print("skipped: the reference data ../shared/data is absent")
        return [], args
    return [by_name[name] for name in args.parts or by_name], args
