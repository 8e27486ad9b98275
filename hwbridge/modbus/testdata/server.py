"""A Modbus module played by pymodbus: server.py tcp PORT, or server.py rtu DEVICE.

Units 1 and 2 have 200 of each kind of value. Once it serves it prints its port.
Each line of input is a Python expression, whose value is printed; see the
functions below. It ends with its input.
"""
import asyncio
import logging
import struct
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusRtuFramer

COIL, DISCRETE, HOLDING, INPUT = 1, 2, 3, 4
requests = set()


class Unit(ModbusSlaveContext):
    def __init__(self):
        super().__init__(zero_mode=True, **{k: ModbusSequentialDataBlock(0, [0] * 200) for k in ("co", "di", "hr", "ir")})

    def validate(self, function, address, count=1):
        requests.add((function, address, count))
        return super().validate(function, address, count)


units = {1: Unit(), 2: Unit()}


def get(table, address, count=1, unit=1):
    return [int(v) for v in units[unit].getValues(table, address, count)]


def put(table, address, values, unit=1):
    units[unit].setValues(table, address, list(values))


def words(form, value):
    """The registers of a value in one of struct's formats, high word first."""
    packed = struct.pack(">" + form, value)
    return list(struct.unpack(">%dH" % (len(packed) // 2), packed))


async def main(kind, where):
    logging.disable()
    context = ModbusServerContext(slaves=units, single=False)
    if kind == "tcp":
        server = ModbusTcpServer(context, address=("127.0.0.1", int(where)), allow_reuse_address=True, ignore_missing_slaves=True)
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
        print(server.server.sockets[0].getsockname()[1], flush=True)
    else:
        server = ModbusSerialServer(context, ModbusRtuFramer, port=where, baudrate=115200, ignore_missing_slaves=True)
        await server.start()
        print(0, flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        print(eval(line), flush=True)


asyncio.run(main(*sys.argv[1:]))
