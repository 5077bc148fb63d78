"""Settings, declared once. `--set`, ROS parameters, the tuner and the docs derive from these."""

from vtrack_ros.settings.declaration import Declaration, Section, Settings, declarations, setting
from vtrack_ros.settings.obstacles import ObstacleSettings
from vtrack_ros.settings.simulation import PlantSettings, SensorSettings, SimSettings, StartSettings
from vtrack_ros.settings.tracking import (
    AdaptationSettings,
    EstimatorSettings,
    OdometrySettings,
    PathSettings,
    SafetySettings,
    SpeedSettings,
    TopicSettings,
    TrackerSettings,
)

__all__ = [
    "AdaptationSettings",
    "Declaration",
    "EstimatorSettings",
    "ObstacleSettings",
    "OdometrySettings",
    "PathSettings",
    "PlantSettings",
    "SafetySettings",
    "Section",
    "SensorSettings",
    "Settings",
    "SimSettings",
    "SpeedSettings",
    "StartSettings",
    "TopicSettings",
    "TrackerSettings",
    "declarations",
    "setting",
]
