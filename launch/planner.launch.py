"""Start the planner: `ros2 launch mtso_planner planner.launch.py mission:=FILE namespace:=NS`."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare


def generate_launch_description() -> LaunchDescription:
    example = PathJoinSubstitution([FindPackageShare("mtso_planner"), "config/coral/mission.yaml"])
    planner = Node(
        package="mtso_planner",
        executable="mtso",
        namespace=LaunchConfiguration("namespace"),
        # The node reads the file itself: ROS would skip a misnamed section without a word.
        arguments=["node", LaunchConfiguration("mission")],
        parameters=[{name: LaunchConfiguration(name) for name in ("autostart", "use_sim_time")}],
        output="screen",
    )
    return LaunchDescription(
        [
            DeclareLaunchArgument("mission", default_value=example, description="Mission file"),
            DeclareLaunchArgument(
                "namespace", default_value="", description="The node's namespace"
            ),
            DeclareLaunchArgument(
                "autostart", default_value="true", description="false waits for a lifecycle manager"
            ),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Use /clock"),
            planner,
        ]
    )
