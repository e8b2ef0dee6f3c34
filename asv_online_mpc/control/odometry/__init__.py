"""Decides whether odometry can be steered by, and names the mistake when it cannot."""

from asv_online_mpc.control.odometry.monitor import OdometryMonitor

__all__ = ["OdometryMonitor"]
