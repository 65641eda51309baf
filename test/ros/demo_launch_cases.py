"""launch_testing cases for demo.launch.py, which test_launch_files.py runs."""

import os
import unittest
from pathlib import Path

import launch_testing
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes

from mtso_planner.files.source import resolve


def generate_test_description():
    file = resolve("package://mtso_planner/launch/demo.launch.py")
    arguments = {"seconds": "4", "domain": os.environ.get("ROS_DOMAIN_ID", "83")}
    demo = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(file)), launch_arguments=arguments.items()
    )
    return LaunchDescription([demo, ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_the_story_reaches_its_end(self, proc_output):
        for words in ("The team is home", "The report"):
            proc_output.assertWaitFor(words, timeout=600, stream="stdout")


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_both_exit_with_0_and_leave_the_report(self, proc_info):
        assertExitCodes(proc_info)
        assert Path("demo.html").is_file()
