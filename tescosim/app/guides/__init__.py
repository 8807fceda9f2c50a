"""The guided paths. Each asks its questions, writes the study's files from the answers, and runs the study."""

from tescosim.app.guides import stores, turbine

GUIDES = {"stores": stores, "turbine": turbine}
