"""How a notebook draws a schedule.

The model lies below the charts, so it cannot import them. The package's top level knows both, and
puts the drawing here.
"""

from collections.abc import Callable
from typing import Any

draw_schedule: Callable[[Any], str] = repr
