"""ModemManager's D-Bus interface with nothing behind it, for what no AT modem can make the real one
do; and a polkit authority. Each runs as a program, and takes orders as lines of JSON.
"""
import json
import os
import subprocess
import sys

from gi.repository import Gio, GLib

SERVICE = "org.freedesktop.ModemManager1"
MANAGER = "/org/freedesktop/ModemManager1"
MODEM, LOCATION = f"{SERVICE}.Modem", f"{SERVICE}.Modem.Location"
OBJECTS = "org.freedesktop.DBus.ObjectManager"
AUTHORITY = "org.freedesktop.PolicyKit1.Authority"
LTE, NR = 1 << 14, 1 << 15
QMI, MBIM = 6, 7

INTERFACES = Gio.DBusNodeInfo.new_for_xml(f"""<node>
  <interface name='{OBJECTS}'>
    <method name='GetManagedObjects'><arg type='a{{oa{{sa{{sv}}}}}}' direction='out'/></method>
  </interface>
  <interface name='{MODEM}'>
    <method name='GetCellInfo'><arg type='aa{{sv}}' direction='out'/></method>
  </interface>
  <interface name='{LOCATION}'>
    <method name='Setup'><arg type='u'/><arg type='b'/></method>
    <method name='SetGpsRefreshRate'><arg type='u'/></method>
  </interface>
  <interface name='{AUTHORITY}'>
    <method name='CheckAuthorization'>
      <arg type='(sa{{sv}})'/><arg type='s'/><arg type='a{{ss}}'/><arg type='u'/><arg type='s'/>
      <arg type='(bba{{ss}})' direction='out'/>
    </method>
  </interface></node>""")

PROPERTIES = {
    "State": (MODEM, "i", 8), "StateFailedReason": (MODEM, "u", 0),
    "AccessTechnologies": (MODEM, "u", LTE), "Ports": (MODEM, "a(su)", [("cdc-wdm0", QMI)]),
    "Capabilities": (LOCATION, "u", 1), "Enabled": (LOCATION, "u", 1),
    "SignalsLocation": (LOCATION, "b", False), "GpsRefreshRate": (LOCATION, "u", 30),
    "Location": (LOCATION, "a{uv}", {1: "001,01,0,1A2B3C4,1234"}),
}


def variant(value):
    if isinstance(value, dict):
        return GLib.Variant("a{sv}", {name: variant(member) for name, member in value.items()})
    return GLib.Variant({str: "s", float: "d", int: "u", bool: "b"}[type(value)], value)


class Program:
    def __init__(self):
        self.bus = Gio.bus_get_sync(Gio.BusType.SYSTEM)

    def export(self, path, interface):
        def on_call(bus, sender, path, interface, method, arguments, invocation):
            getattr(self, method)(invocation, *arguments.unpack())

        self.bus.register_object(path, INTERFACES.lookup_interface(interface), on_call)

    def run(self, name):
        def on_order(*_):
            method, arguments = json.loads(sys.stdin.readline() or sys.exit())
            print(json.dumps(getattr(self, method)(**arguments)), flush=True)
            return True

        GLib.io_add_watch(0, GLib.PRIORITY_DEFAULT, GLib.IO_IN | GLib.IO_HUP, on_order)
        Gio.bus_own_name_on_connection(self.bus, name, 0, lambda *_: print("true", flush=True))
        GLib.MainLoop().run()


class Manager(Program):
    def __init__(self, cells=None, **properties):
        super().__init__()
        self.path, self.cells, self.calls = f"{MANAGER}/Modem/0", cells, []
        self.values = {**{name: row[2] for name, row in PROPERTIES.items()}, **properties}
        self.export(MANAGER, OBJECTS)
        self.export(self.path, MODEM)
        self.export(self.path, LOCATION)
        self.run(SERVICE)

    def typed(self, names, interface):
        values = {**self.values, "Location": {
            int(source): variant(value) for source, value in self.values["Location"].items()
            if self.values["SignalsLocation"]}}
        values["Ports"] = [tuple(port) for port in values["Ports"]]
        return {name: GLib.Variant(PROPERTIES[name][1], values[name])
                for name in names if PROPERTIES[name][0] == interface}

    def set(self, cells=None, **properties):
        self.cells = self.cells if cells is None else cells
        self.values.update(properties)
        for interface in (MODEM, LOCATION):
            changed = self.typed(properties, interface)
            if changed:
                self.bus.emit_signal(
                    None, self.path, "org.freedesktop.DBus.Properties", "PropertiesChanged",
                    GLib.Variant("(sa{sv}as)", (interface, changed, [])))

    def get(self):
        return {**self.values, "calls": self.calls}

    def GetManagedObjects(self, invocation):
        modem = {interface: self.typed(PROPERTIES, interface) for interface in (MODEM, LOCATION)}
        invocation.return_value(GLib.Variant("(a{oa{sa{sv}}})", ({self.path: modem},)))

    def GetCellInfo(self, invocation):
        self.calls.append(["GetCellInfo"])
        if self.cells is None:
            invocation.return_dbus_error(f"{SERVICE}.Error.Core.Unsupported", "not supported")
        else:
            cells = [{name: variant(value) for name, value in cell.items()} for cell in self.cells]
            invocation.return_value(GLib.Variant("(aa{sv})", (cells,)))

    def Setup(self, invocation, sources, signals):
        self.calls.append(["Setup", sources])
        invocation.return_value(None)
        self.set(Enabled=sources, SignalsLocation=signals, Location=self.values["Location"])

    def SetGpsRefreshRate(self, invocation, rate):
        invocation.return_value(None)
        self.set(GpsRefreshRate=rate)


class Polkit(Program):
    def __init__(self):
        super().__init__()
        self.allow, self.asked = True, set()
        self.export("/org/freedesktop/PolicyKit1/Authority", AUTHORITY)
        self.run("org.freedesktop.PolicyKit1")

    def set(self, allow):
        self.allow, self.asked = allow, set()

    def get(self):
        return sorted(self.asked)

    def CheckAuthorization(self, invocation, subject, action, *_):
        self.asked.add(action)
        invocation.return_value(GLib.Variant("((bba{ss}))", ((self.allow, False, {}),)))


class Remote:
    """The test's end: Remote(bus, "Manager", Enabled=17).set(State=3)."""

    def __init__(self, bus, kind, **arguments):
        self._process = bus.spawn(sys.executable, os.path.abspath(__file__), kind,
                                  json.dumps(arguments), stdin=subprocess.PIPE,
                                  stdout=subprocess.PIPE, text=True)
        assert self._process.stdout.readline()

    def _order(self, method, arguments):
        print(json.dumps([method, arguments]), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def set(self, **arguments):
        self._order("set", arguments)

    def get(self):
        return self._order("get", {})


if __name__ == "__main__":
    {"Manager": Manager, "Polkit": Polkit}[sys.argv[1]](**json.loads(sys.argv[2]))
