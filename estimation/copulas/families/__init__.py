"""The named families. A new one is a file of formulas and a line in the table."""

from estimation.copulas.families.base import Family
from estimation.copulas.families.bb1 import Bb1
from estimation.copulas.families.clayton import Clayton
from estimation.copulas.families.frank import Frank
from estimation.copulas.families.gaussian import Gaussian
from estimation.copulas.families.gumbel import Gumbel
from estimation.copulas.families.independence import Independence
from estimation.copulas.families.joe import Joe
from estimation.copulas.families.student import Student
from estimation.copulas.families.tawn import Tawn
from estimation.options import FamilyName

FAMILIES: dict[FamilyName, Family] = {
    family.name: family
    for family in (
        Independence(),
        Gaussian(),
        Student(),
        Clayton(),
        Gumbel(),
        Frank(),
        Joe(),
        Bb1(),
        Tawn(),
    )
}
