# ob1203-oximeter: deploy knows this file by that name, and replaces it.
from oximeter import app, settings
from oximeter_boards import open_board

app.run(open_board(), settings.load("settings.json"))
