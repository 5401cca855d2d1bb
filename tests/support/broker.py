from slantpath_tools.trials import mosquitto
from support.needs import program


class Mosquitto(mosquitto.Mosquitto):
    def __init__(self, folder, settings="allow_anonymous true"):
        program("mosquitto")
        super().__init__(folder, settings)
