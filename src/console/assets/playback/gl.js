// WebGL's programs and buffers, each made once.

/**
 * A 4 by 4 matrix that a shader multiplies a point by, from the left.
 * @param {Rows} rows
 */
export const matrix = (rows) => [...rows.flat(), 0, 0, 0, 1];

export class Graphics {
  /** @type {Map<string, WebGLProgram>} */
  programs = new Map();
  /** @type {WeakMap<object, WebGLBuffer>} */
  buffers = new WeakMap();
  /** @type {WeakMap<object, {texture: WebGLTexture, version?: number}>} */
  textures = new WeakMap();
  /** @type {WebGLProgram} */
  current = {};

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 2);
  }

  /** @param {string[]} sources Of the vertex and the fragment shader. */
  use(sources) {
    const { gl } = this;
    const key = sources.join();
    let program = this.programs.get(key);
    if (!program) {
      const made = (program = gl.createProgram());
      const logs = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].map((kind, index) => {
        const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
        gl.shaderSource(shader, sources[index]);
        gl.compileShader(shader);
        gl.attachShader(made, shader);
        return gl.getShaderInfoLog(shader);
      });
      gl.linkProgram(made);
      if (!gl.getProgramParameter(made, gl.LINK_STATUS))
        throw new Error([...logs, gl.getProgramInfoLog(made)].join("\n"));
      this.programs.set(key, made);
    }
    gl.useProgram((this.current = program));
    [0, 1].forEach((slot) => gl.disableVertexAttribArray(slot));
  }

  /** @param {string} name */
  uniform(name) {
    return this.gl.getUniformLocation(this.current, name);
  }

  /** @param {string} name @param {Rows[]} placements */
  setPlacements(name, ...placements) {
    if (placements.length) this.gl.uniformMatrix4fv(this.uniform(name), false, placements.flatMap(matrix));
  }

  /**
   * Binds the buffer that is kept for `owner`.
   * @param {number} target
   * @param {object} owner
   * @param {() => ArrayBufferView} contents
   */
  bind(target, owner, contents) {
    const { gl } = this;
    const known = this.buffers.get(owner);
    const buffer = known ?? gl.createBuffer();
    gl.bindBuffer(target, buffer);
    if (known) return;
    this.buffers.set(owner, buffer);
    gl.bufferData(target, contents(), gl.STATIC_DRAW);
  }

  /** @param {Float32Array} points */
  setPoints(points) {
    const { gl } = this;
    this.bind(gl.ARRAY_BUFFER, points, () => points);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
  }

  /** @param {Uint8Array} colours */
  setColours(colours) {
    const { gl } = this;
    this.bind(gl.ARRAY_BUFFER, colours, () => colours);
    gl.enableVertexAttribArray(1);
    gl.vertexAttribPointer(1, 4, gl.UNSIGNED_BYTE, true, 0, 0);
  }

  /**
   * Binds a map of one or four numbers a node, and sends it again if its `version` has changed.
   * @param {number} unit
   * @param {Uint16Array} values
   * @param {{columns: number, rows: number}} size
   */
  setMap(unit, values, { columns, rows }, version = 0) {
    const { gl } = this;
    const kept = this.textures.get(values) ?? { texture: gl.createTexture() };
    const isSingle = values.length === columns * rows;
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, kept.texture);
    if (kept.version === version) return;
    if (kept.version === undefined) {
      gl.texStorage2D(gl.TEXTURE_2D, 1, isSingle ? gl.R16UI : gl.RGBA16UI, columns, rows);
      for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
        gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
    }
    gl.texSubImage2D(
      gl.TEXTURE_2D,
      0,
      0,
      0,
      columns,
      rows,
      isSingle ? gl.RED_INTEGER : gl.RGBA_INTEGER,
      gl.UNSIGNED_SHORT,
      values,
    );
    this.textures.set(values, { texture: kept.texture, version });
  }
}
