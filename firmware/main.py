# ob1203-oximeter: deploy knows this file by that name, and replaces it.
import gc

try:
    # Compiling sources litters the heap. Unless it is swept on the way, a large block later finds no room.
    for part in ("oximeter", "vitals"):
        __import__(part)
        gc.collect()

    from oximeter import app, settings
    from oximeter_boards import open_board

    app.run(open_board(), settings.load("settings.json"))
except MemoryError:
    print("# too little memory: this board cannot run the oximeter with these settings")
