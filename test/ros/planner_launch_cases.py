"""launch_testing cases for planner.launch.py, which test_launch_files.py runs."""

import unittest

import launch_testing
import rclpy
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from mtso_planner.files.source import resolve
from mtso_planner.ros.client import PlannerClient

OWN = """
/fleet/mtso_planner:
  ros__parameters:
    sites: sites.csv
    min_survival: 0.9
    robot_types: {rover: {count: 1}}
"""


@launch_testing.parametrize("namespace", ["", "/fleet"])
def generate_test_description(namespace):
    arguments = {}
    if namespace:
        resolve("sites.csv").write_text("name,x,y\na,0,0\nb,3,4")
        resolve("own.yaml").write_text(OWN)
        arguments = {"mission": "own.yaml", "namespace": "fleet", "use_sim_time": "true"}
    file = resolve("package://mtso_planner/launch/planner.launch.py")
    planner = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(file)), launch_arguments=arguments.items()
    )
    return LaunchDescription([planner, ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_it_plans_the_given_mission_or_else_the_example(self, namespace):
        rclpy.init()
        self.addCleanup(rclpy.shutdown)
        with PlannerClient(namespace) as client:
            plan = client.plan(timeout=300)
        if namespace:
            assert [route.topic for route in plan.routes] == ["/fleet/rover_1/path"]
            assert plan.header.stamp.sec == 0
        else:
            assert plan.constraint_set == "cvar"
            assert len(plan.sites) == 107


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_it_exits_with_0_and_no_traceback(self, proc_info, proc_output):
        assertExitCodes(proc_info)
        assert not any(b"Traceback" in output.text for output in proc_output)
