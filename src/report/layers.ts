/** Where one array starts in the bytes that a page carries. */
export type Layer = number;

/** A layer starts with its least and greatest value (doubles), its length and its number of levels (32 bits). */
const HEADER = 24;
const LONGEST_VARINT = 5;

/**
 * Packs arrays for the page. Each is quantised between its own extremes and stored as differences between
 * neighbours, which are small for smooth fields and so deflate well. Code zero stands for a missing value.
 */
export class LayerWriter {
  private buffer = new Uint8Array(1 << 16);
  private length = 0;

  /** Finite values come back within half of (greatest - least) / levels; all others come back as NaN. */
  add(values: ArrayLike<number>, levels: number): Layer {
    let low = Infinity;
    let high = -Infinity;
    for (let at = 0; at < values.length; at++) {
      if (!Number.isFinite(values[at])) continue;
      low = Math.min(low, values[at]);
      high = Math.max(high, values[at]);
    }
    const layer = this.length;
    const buffer = this.reserve(HEADER + LONGEST_VARINT * values.length);
    const header = new DataView(buffer.buffer, layer);
    header.setFloat64(0, low);
    header.setFloat64(8, high);
    header.setUint32(16, values.length);
    header.setUint32(20, levels);
    let end = layer + HEADER;
    let previous = 0;
    for (let at = 0; at < values.length; at++) {
      const code = Number.isFinite(values[at])
        ? 1 + (Math.round(((values[at] - low) / (high - low)) * levels) || 0)
        : 0;
      let rest = ((code - previous) << 1) ^ ((code - previous) >> 31);
      for (; rest > 127; rest >>>= 7) buffer[end++] = 128 | (rest & 127);
      buffer[end++] = rest;
      previous = code;
    }
    this.length = end;
    return layer;
  }

  /** Integers from zero up, which come back exactly after rounding. */
  addIntegers(values: readonly number[]): Layer {
    const greatest = values.reduce((most, value) => Math.max(most, value), 1);
    return this.add(values, 2 * greatest);
  }

  bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(extra: number): Uint8Array {
    if (this.length + extra > this.buffer.length) {
      const larger = new Uint8Array(2 * (this.length + extra));
      larger.set(this.bytes());
      this.buffer = larger;
    }
    return this.buffer;
  }
}

export class LayerReader {
  private readonly view: DataView;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  /** Least and greatest value; [Infinity, -Infinity] if there is none. */
  range(layer: Layer): [number, number] {
    return [this.view.getFloat64(layer), this.view.getFloat64(layer + 8)];
  }

  values(layer: Layer): Float64Array {
    const [low, high] = this.range(layer);
    const values = new Float64Array(this.view.getUint32(layer + 16));
    const step = (high - low) / this.view.getUint32(layer + 20);
    let position = layer + HEADER;
    let code = 0;
    for (let at = 0; at < values.length; at++) {
      let difference = 0;
      for (let shift = 0, byte = 128; byte > 127; shift += 7) {
        byte = this.view.getUint8(position++);
        difference |= (byte & 127) << shift;
      }
      code += (difference >>> 1) ^ -(difference & 1);
      values[at] = code === 0 ? Number.NaN : low + (code - 1) * step;
    }
    return values;
  }

  integers(layer: Layer): Float64Array {
    return this.values(layer).map(Math.round);
  }
}
