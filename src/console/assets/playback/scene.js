// Reads a scene as the daemon packs it: the length of a JSON header, the header, and the arrays that it points to.

import { request } from "../api.js";

const ARRAYS = { u8: Uint8Array, u16: Uint16Array, u32: Uint32Array, f32: Float32Array };

/**
 * @param {ArrayBuffer} bytes
 * @returns {Scene}
 */
function unpack(bytes) {
  const headerBytes = new DataView(bytes).getUint32(0, true);
  const header = new TextDecoder().decode(new Uint8Array(bytes, 4, headerBytes));
  /** @type {Scene} */
  const scene = JSON.parse(header, (_, value) => {
    const kind = ARRAYS[/** @type {keyof ARRAYS} */ (value?.array)];
    return kind ? new kind(bytes, 4 + headerBytes + value.offset, value.length) : value;
  });
  // Each node comes as a step from the one before, which compresses well.
  for (const { nodes } of [...scene.past, ...scene.setups].flatMap((setup) => setup.cut ?? [])) {
    for (let change = 1; change < nodes.length; change++) nodes[change] += nodes[change - 1];
  }
  return scene;
}

/**
 * @param {string} path
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 */
export async function fetchScene(path, body, signal) {
  return unpack(await (await request(path, body, signal)).arrayBuffer());
}
