"""The sizes past which a file is refused before any mathematics is done."""

FILE_BYTES = 2**20
SOURCE_BYTES = 4 * 2**20  # of a file to import, most of which is prose or annotation
STATES = 25
PARAMETERS = 150
ENTRIES = 200  # in any other section or list
NAME_LENGTH = 40
TEXT_LENGTH = 20_000  # characters of a title, a description or a meaning
NESTING = 100  # brackets inside brackets
FUNCTION_NESTING = 6  # functions inside functions; SymPy takes three times as long for each further tanh
TREE_DEPTH = 5 * NESTING  # operations inside operations; one pair of brackets can hold five levels
EXPRESSION_LENGTH = 20_000  # characters
ALL_EXPRESSIONS_LENGTH = 50_000  # characters, of a model's expressions and numbers together
EXPRESSION_SIZE = 20_000  # names, numbers and operations of a model, once its terms are written out
EXPONENT = 100
DIGITS = 100  # of a number as typed
DECIMAL_EXPONENT = 300
NUMBER_BITS = 4000  # of a numerator or denominator that an expression works out
