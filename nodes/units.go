package nodes

import (
	"strings"

	"github.com/gopcua/opcua/ua"

	"opcuasim/internal/opcua/wire"
)

const uneceURI = "http://www.opcfoundation.org/UA/units/un/cefact"

// unit is an entry of UNECE Recommendation 20.
type unit struct{ code, name string }

// units has the common units by their symbols, as plainUnit spells them.
var units = map[string]unit{
	"%": {"P1", "percent"}, "ppm": {"59", "part per million"}, "pH": {"Q30", "pH"}, "dB": {"2N", "decibel"},

	"°C": {"CEL", "degree Celsius"}, "°F": {"FAH", "degree Fahrenheit"}, "K": {"KEL", "kelvin"},

	"ns": {"C47", "nanosecond"}, "us": {"B98", "microsecond"}, "ms": {"C26", "millisecond"}, "s": {"SEC", "second"},
	"min": {"MIN", "minute"}, "h": {"HUR", "hour"}, "d": {"DAY", "day"},
	"Hz": {"HTZ", "hertz"}, "kHz": {"KHZ", "kilohertz"},
	"rpm": {"RPM", "revolutions per minute"}, "r/min": {"RPM", "revolutions per minute"},
	"°": {"DD", "degree"}, "rad": {"C81", "radian"}, "rad/s": {"2A", "radian per second"},

	"um": {"4H", "micrometre"}, "mm": {"MMT", "millimetre"}, "cm": {"CMT", "centimetre"}, "m": {"MTR", "metre"},
	"km": {"KMT", "kilometre"}, "in": {"INH", "inch"}, "ft": {"FOT", "foot"},
	"m2": {"MTK", "square metre"}, "m3": {"MTQ", "cubic metre"}, "l": {"LTR", "litre"}, "ml": {"MLT", "millilitre"},
	"mm/s": {"C16", "millimetre per second"}, "m/s": {"MTS", "metre per second"}, "m/min": {"2X", "metre per minute"},
	"km/h": {"KMH", "kilometre per hour"}, "m/s2": {"MSK", "metre per second squared"},

	"l/s": {"G51", "litre per second"}, "l/min": {"L2", "litre per minute"}, "l/h": {"E32", "litre per hour"},
	"m3/s": {"MQS", "cubic metre per second"}, "m3/min": {"G53", "cubic metre per minute"},
	"m3/h": {"MQH", "cubic metre per hour"}, "gpm": {"G2", "US gallon per minute"},

	"g": {"GRM", "gram"}, "kg": {"KGM", "kilogram"}, "t": {"TNE", "tonne"}, "kg/m3": {"KMQ", "kilogram per cubic metre"},
	"kg/s": {"KGS", "kilogram per second"}, "kg/min": {"F31", "kilogram per minute"},
	"kg/h": {"E93", "kilogram per hour"}, "t/h": {"E18", "tonne per hour"},

	"Pa": {"PAL", "pascal"}, "hPa": {"A97", "hectopascal"}, "kPa": {"KPA", "kilopascal"}, "MPa": {"MPA", "megapascal"},
	"mbar": {"MBR", "millibar"}, "bar": {"BAR", "bar"}, "psi": {"PS", "pound-force per square inch"},
	"N": {"NEW", "newton"}, "kN": {"B47", "kilonewton"}, "Nm": {"NU", "newton metre"},

	"mV": {"2Z", "millivolt"}, "V": {"VLT", "volt"}, "kV": {"KVT", "kilovolt"},
	"mA": {"4K", "milliampere"}, "A": {"AMP", "ampere"}, "Ohm": {"OHM", "ohm"},
	"W": {"WTT", "watt"}, "kW": {"KWT", "kilowatt"}, "MW": {"MAW", "megawatt"},
	"kVA": {"KVA", "kilovolt-ampere"}, "kvar": {"KVR", "kilovar"},
	"J": {"JOU", "joule"}, "kJ": {"KJO", "kilojoule"},
	"Wh": {"WHR", "watt hour"}, "kWh": {"KWH", "kilowatt hour"}, "MWh": {"MWH", "megawatt hour"},
	"uS/cm": {"G42", "microsiemens per centimetre"}, "mS/cm": {"H61", "millisiemens per centimetre"}, "lx": {"LUX", "lux"},
}

// plainUnit evens out the ways in which people type one symbol. Unicode has two
// characters each for micro and ohm, and an ordinal that passes for a degree.
var plainUnit = strings.NewReplacer(
	"²", "2", "³", "3", "^", "", "·", "", " ", "", "L", "l", "deg", "°", "º", "°", "℃", "°C",
	"\u00b5", "u", "\u03bc", "u", "\u2126", "Ohm", "\u03a9", "Ohm", "ohm", "Ohm",
)

// unitValue returns the EUInformation of a unit, which is shown as the user wrote it.
// One that UNECE's list is not known to have gets the id -1 (OPC 10000-8, 5.6.3).
func unitValue(symbol string) wire.Variant {
	info := ua.EUInformation{NamespaceURI: uneceURI, UnitID: -1, DisplayName: ua.NewLocalizedText(symbol), Description: ua.NewLocalizedText(symbol)}
	if u, ok := units[plainUnit.Replace(symbol)]; ok {
		info.UnitID, info.Description = 0, ua.NewLocalizedText(u.name)
		for _, c := range []byte(u.code) {
			info.UnitID = info.UnitID<<8 | int32(c)
		}
	}
	return wire.Struct(&info)
}
