"""The headers that each kind of table knows. Any other header is named in the scenario's `columns`."""

from dataclasses import replace

from hydrail.scenarios.readers import quantities
from hydrail.scenarios.readers.quantities import ANGLE, DURATION, LENGTH, POWER, SPEED
from hydrail.scenarios.readers.tabular.headers import Heading, Layout

_ALONG = "Position,chainage,kilometrage,mileage,milepost,km post,pos,PK,Kilometrierung"
_DISTANCE = "cumulative distance,distance from start,distance,dist"
_OF_A_SECTION = f"{_ALONG},distance,section,segment,block,location,point"
_STATION = "Station,station name,stop name,Bahnhof,Haltestelle,Betriebsstelle,gare,stations"
_PLANNED = "planned,scheduled,booked,timetabled"
_RECEIVER = "GPS,GNSS"
PLAIN_SPEED = "speed,velocity,Geschwindigkeit,vitesse"
"""Names that a limit may have, and a driven speed too."""

_POSITION = Heading(f"{_ALONG},{_DISTANCE}", LENGTH, alone=("km", "mi", "ch", "mi.ch"))
_START = Heading("From,start,begin,von,Anfang", LENGTH, qualifiers=_OF_A_SECTION)
_DATE = Heading("Date,Datum", qualifiers=f"{_RECEIVER},UTC,local,service,operating")
_SURVEY = {
    "date": _DATE,
    "latitude": Heading("Latitude,lat,Breitengrad", ANGLE, qualifiers=f"{_RECEIVER},WGS84,position,shape pt,stop"),
    "longitude": Heading(
        "Longitude,lon,lng,long,Längengrad", ANGLE, qualifiers=f"{_RECEIVER},WGS84,position,shape pt,stop"
    ),
    "height": Heading("Height,elevation,altitude,elev,Höhe,Hoehe,ele,alt,z", LENGTH, qualifiers=f"{_RECEIVER},rail"),
    "time": Heading(
        "Time,timestamp,date time,date and time,elapsed time,elapsed,t,seconds,Zeit,Zeitstempel,Uhrzeit,UTC,epoch",
        DURATION,
        qualifiers=f"{_RECEIVER},UTC,local,Unix,epoch,ISO",
    ),
}
_AT_A_STOP = {
    "arrive_s": Heading(
        "Arrival,arrival time,scheduled arrival,arrive,arrives,arr,arr time,Ankunft,an,arrivée",
        DURATION,
        qualifiers=_PLANNED,
    ),
    "depart_s": Heading(
        "Departure,departure time,scheduled departure,depart,departs,dep,dep time,Abfahrt,ab",
        DURATION,
        qualifiers=_PLANNED,
    ),
    "pass": Heading("Pass,passing,passes,passage,through,Durchfahrt", DURATION, qualifiers="time,scheduled"),
    "min_dwell_s": Heading("Min dwell,minimum dwell,min dwell time,minimum dwell time,Mindesthaltezeit", DURATION),
    "dwell_s": Heading("Dwell,dwell time,scheduled dwell,stop time,Haltezeit", DURATION),
    "refuel": Heading("Refuel,refuelling,refueling,refill,fuel,fuelling,fueling,Tanken", qualifiers="H2,hydrogen,here"),
    "fixed": Heading("Fixed,fixed time,fixed times"),
    "charger_kw": Heading("Charger,charger power,charging power", POWER),
}

ROUTE = Layout(
    name="route",
    headings={
        "position": _POSITION,
        "start": _START,
        "end": Heading("To,end,finish,until,bis,Ende", LENGTH, qualifiers=_OF_A_SECTION),
        "length": Heading("Length,len,Länge,Laenge,longueur", LENGTH, qualifiers="section,segment,block,element,of"),
        "gradient": Heading(
            "Gradient,track gradient,line gradient,mean gradient,average gradient,slope,grade,incline,gradients,grad,"
            "Steigung,Neigung,pente",
            quantities.SLOPE,
            alone=("‰",),
            qualifiers="section,segment,block,element,of",
            vague="rise,rising",
        ),
        "fall": Heading("Falling gradient", quantities.SLOPE, vague="fall,falling,Gefälle"),
        "sense": Heading("Rise/Fall,rise or fall,rising/falling,R/F,gradient direction,gradient sign,up/down,sense"),
        "limit": Heading(
            "Speed limit,line speed,max speed,maximum speed,permitted speed,permissible speed,track speed,"
            f"line speed limit,speed limits,limit,vmax,{PLAIN_SPEED},Höchstgeschwindigkeit",
            SPEED,
            alone=("km/h", "mph"),
        ),
        "restriction": Heading(
            "Speed restriction,restriction,restricted speed,reduced speed,temporary speed,TSR,PSR,ESR,"
            "temporary speed limit,temporary limit,curve speed,curve speed limit,slow order,Langsamfahrstelle",
            SPEED,
            qualifiers="temporary,temp,permanent,emergency,speed,s",
        ),
        "radius": Heading("Radius,curve radius,radius of curvature,curve,Bogenradius,rayon", LENGTH, vague="curvature"),
        "curvature": Heading(
            "Curvature,Krümmung,courbure,degree of curve,curve", quantities.CURVATURE, qualifiers="track"
        ),
        "tunnel": Heading("Tunnel,tunnels,in tunnel,tunnel name"),
        "tunnel_factor": Heading("Tunnel factor", quantities.FACTOR),
        "wire": Heading(
            "Wire,wired,electrified,electrification,catenary,OLE,OHLE,OHL,OCS,overhead,contact line,"
            "Oberleitung,Fahrdraht,Fahrleitung,elektrifiziert,électrifié",
            qualifiers="overhead,line,wire,voltage,kV,system,is,yes/no,y/n",
        ),
        "stop": Heading("Stop,stops,halt,arrêt"),
        "station": Heading(_STATION),
        "name": Heading("Name"),
        **_SURVEY,
        **_AT_A_STOP,
    },
    needs=(
        ("position", "start", "end", "length", "latitude", "time"),
        (
            *("gradient", "fall", "height", "limit", "restriction", "radius", "curvature", "tunnel"),
            *("tunnel_factor", "wire", "stop", "station", "name", "longitude", "end", "time"),
        ),
    ),
    example="Position (km), Gradient (‰), Speed limit (km/h), Stop",
)

TIMETABLE = Layout(
    name="timetable",
    headings={
        "name": Heading(f"{_STATION},stop,stops,halt,arrêt,name,location,place,timing point"),
        "position": replace(_POSITION, names=f"{_ALONG},from,start,start position,{_DISTANCE}"),
        "trip": Heading("Trip,train,service,headcode,run,working,Zug,Zugnummer,Fahrt", qualifiers="no,nr,number,id"),
        "origin": Heading("Origin,from station"),
        "destination": Heading("Destination,to,to station"),
        "calls": Heading("Calls,call,calling,stopping,stops here,commercial stop,passenger stop"),
        "activity": Heading("Activity,activities,action"),
        "date": _DATE,
        "time": Heading("Time,Zeit,Uhrzeit", DURATION),
        **_AT_A_STOP,
    },
    needs=(("name", "destination"),),
    example="Station, Arrival, Departure",
)

_OF_A_METER = "used,consumed,consumption,burnt,cumulative,total,meter,metered,mass"
_MASS_FLOW = quantities.Quantity({"kg/s": 1, "g/s": 1e-3, "kg/min": 1 / 60, "kg/h": 1 / 3600})

LOG = Layout(
    name="log",
    headings={
        "position": replace(_POSITION, names=f"{_POSITION.names},odometer", qualifiers="travelled,traveled,total"),
        "speed": Heading(
            "Speed,velocity,v,Geschwindigkeit,vitesse",
            SPEED,
            alone=("km/h", "mph", "m/s"),
            qualifiers=f"train,vehicle,actual,measured,ground,{_RECEIVER}",
        ),
        "power": Heading(
            "Motor power,motor,traction power,traction,power,Leistung",
            POWER,
            qualifiers="motor,traction,electric,electrical,DC,input",
        ),
        "regeneration": Heading(
            "Regenerated power,regeneration,regenerated,regenerative,regen,recuperation,recuperated,Rekuperation",
            POWER,
            qualifiers="power,brake,braking,motor,electric,electrical",
        ),
        "soc": Heading("State of charge,SoC,charge", quantities.SHARE, qualifiers="battery,traction"),
        "hydrogen": Heading("Hydrogen,H2", quantities.MASS, qualifiers=f"{_OF_A_METER},tank,in,level,left,remaining"),
        "hydrogen_flow": Heading("Hydrogen flow,H2 flow", _MASS_FLOW, qualifiers="mass,rate", vague="hydrogen,H2"),
        "auxiliary": Heading(
            "Auxiliary power,auxiliary,auxiliaries,aux power,aux,hotel", POWER, qualifiers="load,power"
        ),
        "climate": Heading("Climate power,climate,HVAC", POWER, qualifiers="cabin,load,power"),
        "run": Heading("Run,trip,journey,Fahrt", qualifiers="no,nr,number,id"),
        **_SURVEY,
    },
    needs=(("time",), ("position", "speed", "latitude")),
    example="Time (s), Position (m), Speed (km/h), Motor power (kW)",
)
