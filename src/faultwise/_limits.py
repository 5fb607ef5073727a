"""The stated limits on a model. docs/limits.md lists each one."""

FILE_BYTES = 200_000_000
NESTING = 100  # levels within one formula, value or file; gates may refer to gates without limit
ALIAS_CHARACTERS = 10_000_000  # what all the aliases of one YAML file stand for
CARDINALITY_NESTING = 4  # each level doubles the formula
INCLUDED_FILES = 1_000
TREE_STEPS = 1_000_000  # the instructions along all paths of an Open-PSA event tree
PATH_LENGTH = 1_000
TREE_SEQUENCES = 100_000  # that are made from the outcomes of one tree
WRITTEN_OUT_TERMS = 10_000  # of a formula whose house events differ from the rest of its path
PARTS = 100_000  # with those within parts
PART_WORDS = 5_000_000  # the names and numbers of each part's template, summed over all parts
TABLE_CELLS = 10_000_000
COMMON_CAUSE_PARTS = 5_000  # the events that one group expands to
GROUP_MEMBERS = 62  # a joint state is a bit mask in one machine word
CHAIN_STATES = 250_000
REDUNDANT_UNITS = 100_000  # more could fail so nearly at one time that a quadrature would miss it
STANDBY_UNITS = 1_000
UNITS_TESTED_APART = 100
