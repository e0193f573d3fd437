"""Names that look like functions, but make Mathematica or FORM do something."""

import re

# Whole names; first words that are also commands alone; other first words; last words; FORM's.
_COMMAND = re.compile(
    r"""Abort|AddTo|Apply|Block|Break|Catch|Check|CompoundExpression|Continue|Decrement|Dialog|DivideBy|Do
    |Echo|Encode|End|Environment|Exit|Find|FindList|For|Goto|Increment|Information|Interrupt|Map|MapAt|Message
    |Module|Names|Needs|Off|On|Out|Pause|Play|PreDecrement|PreIncrement|Quit|Return|Scan|Sequence|Share|Skip
    |Speak|Splice|SubtractFrom|Symbol|Throw|TimesBy|Unset|While|With
    |(?:Activate|Append|Begin|Clear|Close|Compile|Delete|Directory|Dynamic|Evaluate|Export|Function|Get|Import
       |Input|Install|Interpreter|Prepend|Print|Protect|Put|Read|Remove|Run|Save|Set|Uncompress|Uninstall
       |Unprotect|UpSet|Write)(?:[A-Z][A-Za-z]*)?
    |(?:Associate|Binary|Channel|Cloud|Copy|Create|Database|Device|Dump|Emit|External|File|Foreign|FrontEnd
       |HTTP|Java|Kill|Launch|Library|Link|Load|Local|Mail|Notebook|Open|Paclet|Parallel|Persistent|Release
       |Remote|Rename|Reset|Resource|SQL|Scheduled|Send|Service|Session|Socket|Start|String|System|Tag|Task
       |Template|URL|Web)[A-Z][A-Za-z]*
    |[A-Z][A-Za-z]*(?:Archive|Deserialize|Directory|Evaluate|Execute|Expression|File|Import|Export|Package
       |Process|Stream|String|Submit|Symbol|Values)
    |(?:replace|setfun|table|tbl|term|dum|dummy|dummyten|random|ranperm)_""",
    re.VERBOSE,
)
_FUNCTIONS = {"ConditionalExpression", "ThreeJSymbol", "SixJSymbol", "JacobiSymbol", "KroneckerSymbol"}


def is_command(name: str) -> bool:
    """Those that assign, make code from text, or reach files, processes or the network."""
    return _COMMAND.fullmatch(name) is not None and name not in _FUNCTIONS
