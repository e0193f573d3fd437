"""Every key that Kira 3.1 reads: it is obeyed, has no effect on the result, or is refused."""

from collections.abc import Collection, Mapping

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.tokens import quote
from ibpcut.files.yaml_nodes import Node
from ibpcut.progress import Progress
from ibpcut.topology import fields

EXPORTS = {"kira2math": ".m", "kira2form": ".inc", "kira2formfill": ".h", "kira2file": ".kira"}
REDUCTIONS = ("reduce_sectors", "reduce_user_defined_system")
STEPS = ("run_symmetries", "run_initiate", "run_triangular", "run_back_substitution", "run_firefly")
IN_SELECTION = ("preferred_masters", "select_masters", "extra_relations", "check_masters")
OBEYED = (
    *STEPS,
    *IN_SELECTION,
    *("reduce", "sector_selection", "identities", "select_integrals", "integral_ordering", "alt_dir"),
    *("select_masters_reduction", "numerical_points", "symbols_2_nums", "amplitude_translate"),
    *("input_system", "generate_input", "weight_notation"),
)
WITHOUT_EFFECT = (
    *("truncate_sp", "truncate_more", "truncate_more_dots", "reduce_automatic", "lorenz_invariance"),
    *("conditional", "iterative_reduction", "factor_scan", "insert_prefactors", "algebraic_reconstruction"),
    *("pyred_database", "write_numerical_system", "run_pyred", "data_file"),
    *("select_optional_list", "select_optional_recursively"),
)
"""They choose Kira's seeds, its way of solving, or files of its own."""

REFUSED = {
    "set_zero_sectors": "Use zero_sectors, cut_propagators or select_masters_reduction with numbers.",
    "create_denominator_database": "ibpcut finds the denominators itself. Remove this job.",
    "merge": "ibpcut does not read kira.db. Run the jobs themselves in one folder.",
    "dgl": "Use `ibpcut import` and `ibpcut diffeq`.",
}


class Settings:
    """Sorts the keys of one file. Unless `strict`, most refusals are warnings."""

    def __init__(self, strict: bool, progress: Progress) -> None:
        self._strict, self.progress = strict, progress
        self.ignored: dict[str, None] = {}

    def refuse(self, node: Node, text: str) -> None:
        if self._strict:
            node.fail(text)
        self.progress.warning(f"{node.place}: {text}")

    def section(self, node: Node, what: str, known: Collection[str]) -> dict[str, Node]:
        """The known keys. Like Kira, this takes the first of a repeated one."""
        section: dict[str, Node] = {}
        for key, value in fields.pairs_of(node, what):
            name = fields.key_of(key)
            if name in section:
                self.progress.warning(f"{key.place}: {name} is repeated; as in Kira, the first counts")
            elif name in known:
                section[name] = value
            elif name in WITHOUT_EFFECT:
                self.ignored[name] = None
            elif name == "set_zero_sectors" and not value.is_empty:
                key.fail(f"{name} is not supported, and ignoring it would change the result\n{REFUSED[name]}")
            elif name not in REFUSED:
                self.refuse(
                    key,
                    f"unknown key {quote(name)} in {what}\n{suggestion(name, known)}The keys are "
                    f"{', '.join(known)}.",
                )
            elif not value.is_empty:
                self.refuse(key, f"{name} is not supported\n{REFUSED[name]}")
        return section

    def flag(self, section: Mapping[str, Node], key: str, default: bool = False) -> bool:
        return fields.flag_of(section.get(key), key, default)
