"""For unix MicroPython: real littlefs and FAT on a flash that remembers every write, so that the power
can be cut at each. CircuitPython's `storage`, `supervisor` and `os.sync` are stood in for."""

import binascii
import json
import os
import sys

import vfs

SECTOR = 4096
_MOUNT = "/flash"


class _Os:
    def __getattr__(self, name):
        return (lambda: None) if name == "sync" else getattr(os, name)

    def statvfs(self, path):
        """A count of free blocks below 0 is negative on a board, and over 2**31 here."""
        return [(number + 2**31) % 2**32 - 2**31 for number in os.statvfs(path)]


class Storage:
    readonly = True
    on_a_computer = False  # which has the drive mounted
    usb_connected = False
    remounts = 0

    @classmethod
    def getmount(cls, _path):
        return cls

    @classmethod
    def remount(cls, _path, readonly):
        if cls.on_a_computer:
            raise RuntimeError("Cannot remount '/' when visible via USB.")
        cls.readonly = readonly
        cls.remounts += 1


Storage.runtime = Storage
sys.modules["storage"] = sys.modules["supervisor"] = Storage
sys.modules["os"] = _Os()


class Flash:
    """`kind` is "littlefs", as MicroPython has on a Pico, or "fat", as CircuitPython has."""

    disk = None  # the one that is mounted

    def __init__(self, kind, data):
        self.kind, self.data = kind, data
        self.block = SECTOR if kind == "littlefs" else 512
        self.on_write = None
        self.erases = [0] * (len(data) // SECTOR)

    def readblocks(self, block, buffer, offset=0):
        at = block * self.block + offset
        buffer[:] = memoryview(self.data)[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=None):
        if offset is None:  # FAT's driver erases the whole sector, and writes it again
            self.erases[block * self.block // SECTOR] += 1
        self._change(block * self.block + (offset or 0), buffer)

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases[block] += 1
            self._change(block * SECTOR, b"\xff" * SECTOR)
        return {4: len(self.data) // self.block, 5: self.block}.get(operation, 0)

    def _change(self, at, buffer):
        if self.on_write:
            self.on_write(at, bytes(buffer))
        self.data[at : at + len(buffer)] = buffer

    def mount(self, afresh=False):
        """Make this the current folder, and return the log's disk on it."""
        from oximeter_boards.disks import Disk
        from oximeter_boards.fat_disk import CircuitPythonDrive

        littlefs = self.kind == "littlefs"
        system, options = (vfs.VfsLfs2, {"progsize": 256}) if littlefs else (vfs.VfsFat, {})
        if afresh:
            system.mkfs(self, **options)
        if Flash.disk:
            if not littlefs:
                Flash.disk._close()  # on the last flash, which nobody looks at again
            vfs.umount(_MOUNT)
        vfs.mount(system(self, **options), _MOUNT)
        os.chdir(_MOUNT)
        Flash.disk = Disk("nights") if littlefs else CircuitPythonDrive("nights")
        return Flash.disk


def fill_until(free_bytes):
    with open("filler", "wb") as file:
        file.write(bytes(Flash.disk.free_bytes() - free_bytes))


def report(**facts):
    """One line of JSON, with settings.json and the nights in hex."""
    for path in ["settings.json"] + ["nights/" + name for name in os.listdir("nights")]:
        with open(path, "rb") as file:
            facts[path] = binascii.hexlify(file.read()).decode()
    print(json.dumps(facts))
