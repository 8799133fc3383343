# ob1203-oximeter: deploy knows this file by that name, and replaces it.
import wiring

from oximeter import app, settings
from oximeter_boards import open_board

app.run(open_board(wiring), settings.load("settings.json"))
