// Between places on the Earth, as `{lat, lon}`, and points of the layout, as `{x, y}`.

const EARTH_RADIUS_KM = 6371.0088;
// Mercator puts the poles infinitely far away.
const HIGHEST_LATITUDE = 85;

const radians = (degrees) => (degrees * Math.PI) / 180;
const degrees = (angle) => (angle * 180) / Math.PI;
const wrapped = (lon) => lon - 360 * Math.round(lon / 360);

function northing(lat) {
  const bounded = Math.max(-HIGHEST_LATITUDE, Math.min(lat, HIGHEST_LATITUDE));
  return degrees(Math.asinh(Math.tan(radians(bounded))));
}

export class Projection {
  /** The frame of a layout: the place at 0, 0, and the degrees of longitude in one unit. */
  constructor(frame) {
    this.frame = frame;
  }

  /** One that puts these places in the unit square, and cuts the globe where it is emptiest. */
  static around(places) {
    const lons = places.map(({ lon }) => lon).sort((a, b) => a - b);
    let [west, gap] = [lons[0], lons[0] + 360 - lons.at(-1)];
    lons.forEach((lon, index) => {
      if (lon - lons[index - 1] > gap) [west, gap] = [lon, lon - lons[index - 1]];
    });
    const lats = places.map(({ lat }) => lat).sort((a, b) => a - b);
    const height = northing(lats.at(-1)) - northing(lats[0]);
    return new Projection({ lat: lats.at(-1), lon: west, degrees: Math.max(360 - gap, height) });
  }

  toPoint({ lat, lon }) {
    const { frame } = this;
    const middle = Math.min(frame.degrees, 360) / 2;
    return {
      x: (wrapped(lon - frame.lon - middle) + middle) / frame.degrees,
      y: (northing(frame.lat) - northing(lat)) / frame.degrees,
    };
  }

  toPlace({ x, y }) {
    const { frame } = this;
    return {
      lat: degrees(Math.atan(Math.sinh(radians(northing(frame.lat) - y * frame.degrees)))),
      lon: wrapped(frame.lon + x * frame.degrees),
    };
  }
}

export function distanceKm(from, to) {
  const haversine = (angle) => Math.sin(radians(angle) / 2) ** 2;
  const across = Math.cos(radians(from.lat)) * Math.cos(radians(to.lat));
  const sum = haversine(to.lat - from.lat) + across * haversine(to.lon - from.lon);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(sum, 1)));
}

/** The place on a circle's rim at `bearing`, in degrees clockwise from north. */
export function onRim(circle, bearing) {
  const { sin, cos } = Math;
  const [lat, turn] = [radians(circle.lat), radians(bearing)];
  const reach = circle.radius_km / EARTH_RADIUS_KM;
  const rise = sin(lat) * cos(reach) + cos(lat) * sin(reach) * cos(turn);
  const east = Math.atan2(sin(turn) * sin(reach) * cos(lat), cos(reach) - sin(lat) * rise);
  return { lat: degrees(Math.asin(rise)), lon: wrapped(circle.lon + degrees(east)) };
}

/** The outlines and holes of an area, each a list of places. Only circles and polygons have any. */
export function ringsOf(area) {
  const { circle, polygon } = area ?? {};
  if (circle) return [Array.from({ length: 72 }, (_, step) => onRim(circle, step * 5))];
  if (!polygon) return [];
  if (Array.isArray(polygon)) return [polygon];
  const rings = polygon.type === "Polygon" ? polygon.coordinates : polygon.coordinates.flat();
  return rings.map((ring) => ring.map(([lon, lat]) => ({ lat, lon })));
}
