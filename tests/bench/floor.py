"""The floor: the least that a pyfuse3 filesystem can do to serve files from memory.

python floor.py FILES.pickle closes|bare MOUNTPOINT returns once it is mounted. With "closes" it
answers FLUSH, as any filesystem must that reports errors from close. A bare one is never asked.
"""

import errno
import os
import pickle
import stat
import sys

import pyfuse3
import trio


class Floor(pyfuse3.Operations):
    def __init__(self, files):
        super().__init__()
        self.nodes = [None, {}]
        for path, data in files.items():
            folder, (*parents, name) = self.nodes[1], os.fsencode(path).split(b"/")
            for parent in parents:
                if parent not in folder:
                    folder[parent] = len(self.nodes)
                    self.nodes.append({})
                folder = self.nodes[folder[parent]]
            folder[name] = len(self.nodes)
            self.nodes.append(data)

    async def getattr(self, inode, ctx=None):
        entry, node = pyfuse3.EntryAttributes(), self.nodes[inode]
        entry.st_ino, entry.st_size = inode, len(node)
        entry.st_mode = (stat.S_IFDIR if isinstance(node, dict) else stat.S_IFREG) | 0o555
        return entry

    async def lookup(self, parent, name, ctx):
        if name not in self.nodes[parent]:
            raise pyfuse3.FUSEError(errno.ENOENT)
        return await self.getattr(self.nodes[parent][name])

    async def opendir(self, inode, ctx):
        return inode

    async def readdir(self, inode, start, token):
        for position, (name, child) in enumerate(list(self.nodes[inode].items())[start:], start):
            if not pyfuse3.readdir_reply(token, name, await self.getattr(child), position + 1):
                break

    async def open(self, inode, flags, ctx):
        return pyfuse3.FileInfo(fh=inode)

    async def flush(self, inode):
        if sys.argv[2] == "bare":
            raise pyfuse3.FUSEError(errno.ENOSYS)

    async def read(self, inode, offset, size):
        return self.nodes[inode][offset : offset + size]


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        pyfuse3.init(Floor(pickle.load(file)), sys.argv[3])
    if os.fork():
        os.stat(sys.argv[3])
        os._exit(0)
    os.setsid()
    for number in (0, 1, 2):
        os.dup2(os.open(os.devnull, os.O_RDWR), number)
    trio.run(pyfuse3.main)
    pyfuse3.close()
