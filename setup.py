"""Builds the package for pip and for colcon. Its name, version and people are in package.xml."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

MANIFEST = ElementTree.parse("package.xml")
NAME = MANIFEST.findtext("name")
NODES = ("mpc", "simulator", "pattern", "bridge", "recorder", "sitl", "relay", "task")
DATA_FOLDERS = ("config", "launch", "rviz", "vrx")

EXTRAS = {
    "fast": ["numba>=0.57,!=0.58.0"],
    "blueboat": ["pymavlink>=2.4.41", "pyserial>=3.5", "pymap3d>=3.0", "tqdm>=4.57"],
    "missions": ["pymap3d>=3.0", "pyproj>=3.3", "pyshp>=2.3"],
    # Reading a bag cut short uses the lz4 and backports.zstd that this rosbags brings.
    "bags": ["rosbags>=0.11.9", "pymap3d>=3.0", "tqdm>=4.57"],
    "gazebo": ["xacro"],
    "plots": ["matplotlib>=3.5", "tqdm>=4.57"],
    "benchmark": ["casadi>=3.6.7", "matplotlib>=3.5", "tqdm>=4.57"],
    # pytest 9 does not start beside the launch_testing plugin of a sourced ROS 2.
    "test": ["pytest>=7,<9", "pytest-xdist", "hypothesis", "xacro", "lupa>=2.0"],
}

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "ardupilot/*.lua", "ardupilot/*.json"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *(
            (f"share/{NAME}/{folder}", sorted(map(str, Path(folder).glob("*.*"))))
            for folder in DATA_FOLDERS
        ),
    ],
    # The floors are Ubuntu 22.04's versions, so pip leaves a Humble system's own in place.
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "osqp>=1.1",
        "pyyaml>=5.4",
        "threadpoolctl>=3.1",
        "shapely>=1.8",
    ],
    extras_require={**EXTRAS, "all": sorted({name for extra in EXTRAS.values() for name in extra})},
    entry_points={
        "console_scripts": [
            f"asv-mpc = {NAME}.cli.main:main",
            *(f"{node}_node = {NAME}.ros.{node}_node:main" for node in NODES),
        ]
    },
)
