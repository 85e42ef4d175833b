"""The command as a door, whose flags follow from the settings."""

from road.base.doors import CONFIG, Door
from road.settings.declaration import Declaration, leaves
from road.settings.study import CohortSettings, Settings

# How `road run` tells the workflow that it was given options, and no config.
DOOR_VARIABLE = "ROAD_DOOR"


def flag_of(key: str, declared: Declaration) -> str:
    assert declared.option
    return declared.option.flag or f"--{key.replace('_', '-')}"


COMMAND = Door(
    "command",
    {
        path[-1]: flag_of(path[-1], declared)
        for path, declared in (leaves(Settings) | leaves(CohortSettings)).items()
        if declared.option
    },
)


def door_named(kind: str | None) -> Door:
    return COMMAND if kind == COMMAND.kind else CONFIG
