// Reads the columns that packing.py writes.
"use strict";

function inflate(data) {
  const text = atob(data);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  return new Response(new Response(deflated).body.pipeThrough(new DecompressionStream("deflate")));
}

async function unpackColumn({ low, step, data }) {
  const planes = new Uint8Array(await inflate(data).arrayBuffer());
  const count = planes.length / 4;
  const values = new Float64Array(count);
  let code = 0;
  for (let i = 0; i < count; i++) {
    const zigzag = planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
    code += (zigzag >>> 1) ^ -(zigzag & 1);
    values[i] = code === 0 ? NaN : low + (code - 1) * step;
  }
  return values;
}

async function unpackTable(table) {
  const unpackEntry = async ([name, column]) => [name, await unpackColumn(column)];
  return Object.fromEntries(await Promise.all(Object.entries(table).map(unpackEntry)));
}
