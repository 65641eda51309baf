import subprocess
import sys
from pathlib import Path

SCRIPT = """
from dataclasses import replace

from roadmap_cases import TRADING, check_legs, random_map_mission

from mtso_planner.model.mission import Edge
from mtso_planner.roadmap import build, forest, graph_kernels, grid, lines, sight, straighten, sweep

kernels = [
    forest.find_crossings, forest.prune, forest.trace, graph_kernels.grow_fronts,
    graph_kernels.grow_tree, lines.line_hazards, sight.find_calm, straighten.straighten,
    sweep.sweep,
]
build.warm_up()
print([len(kernel.signatures) for kernel in kernels])
grid._MOST_AT_ONCE = 0
for edges in (None, (Edge("0", "1"), Edge("1", "2"), Edge("0", "2"))):
    mission = replace(random_map_mission(1), edges=edges)
    roadmap = build.build_roadmap(mission, TRADING, build.build_roadmap(mission, TRADING))
    check_legs(mission, roadmap)
    roadmap.floor(0, inbound=True)
print([len(kernel.signatures) for kernel in kernels])
"""


def test_after_the_warm_up_nothing_is_left_to_compile():
    setup = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})"
    output = subprocess.check_output([sys.executable, "-c", setup + SCRIPT], text=True)
    assert output.splitlines() == [str([1] * 9)] * 2
