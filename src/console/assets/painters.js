// Two ways to draw a scene: WebGL, and a plain canvas for the browser that has none.
//
// A layer has a `colour`, an `opacity`, and flat `points`: three to a triangle where it has `normals`,
// and otherwise two to a line. A view is three rows that take a point to the screen's -1 to 1, and to depth.

const BACKGROUND = "#1a2432";
/** Toward the lamp, in the frame of the screen. */
const LAMP = [-0.35, 0.55, -0.76];

const VERTEX_SHADER = `
  attribute vec3 point, normal;
  uniform mat4 view;
  uniform vec3 lamp;
  uniform float isSolid;
  varying float light;
  void main() {
    light = mix(1.0, 0.35 + 0.65 * abs(dot(normal, lamp)), isSolid);
    gl_Position = vec4(point, 1.0) * view;
    // A finishing pass lies on the part, and must win the depth test.
    gl_Position.z += 0.002 * isSolid;
  }`;
const FRAGMENT_SHADER = `
  precision mediump float;
  uniform vec4 colour;
  varying float light;
  void main() {
    gl_FragColor = vec4(colour.rgb * light, colour.a);
  }`;

const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16) / 255);

/** The direction toward the lamp in the part's frame. */
function lampFor(view) {
  const axes = view.map((row) => row.slice(0, 3).map((value) => value / Math.hypot(...row.slice(0, 3))));
  return [0, 1, 2].map((axis) => LAMP[0] * axes[0][axis] + LAMP[1] * axes[1][axis] + LAMP[2] * axes[2][axis]);
}

function webGlPainter(gl) {
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  gl.enable(gl.DEPTH_TEST);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
  gl.clearColor(...channels(BACKGROUND), 1);
  const uniform = (name) => gl.getUniformLocation(program, name);
  const buffers = new Map();
  function bind(name, values) {
    const isNew = !buffers.has(values);
    if (isNew) buffers.set(values, gl.createBuffer());
    gl.bindBuffer(gl.ARRAY_BUFFER, buffers.get(values));
    if (isNew) gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(values), gl.STATIC_DRAW);
    gl.enableVertexAttribArray(gl.getAttribLocation(program, name));
    gl.vertexAttribPointer(gl.getAttribLocation(program, name), 3, gl.FLOAT, false, 0, 0);
  }
  return (layers, view) => {
    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix4fv(uniform("view"), false, [...view.flat(), 0, 0, 0, 1]);
    gl.uniform3fv(uniform("lamp"), lampFor(view));
    for (const { points, normals, colour, opacity } of layers) {
      bind("point", points);
      bind("normal", normals ?? points);
      gl.depthMask(Boolean(normals));
      gl.uniform1f(uniform("isSolid"), normals ? 1 : 0);
      gl.uniform4f(uniform("colour"), ...channels(colour), opacity);
      gl.drawArrays(normals ? gl.TRIANGLES : gl.LINES, 0, points.length / 3);
    }
  };
}

/** Triangles are painted from the back forward, and lines go over them all. */
function canvasPainter(pen) {
  return (layers, view) => {
    const { width, height } = pen.canvas;
    const along = ([x, y, z, shift], points, at) => x * points[at] + y * points[at + 1] + z * points[at + 2] + shift;
    const pixel = (points, at) => [((1 + along(view[0], points, at)) * width) / 2, ((1 - along(view[1], points, at)) * height) / 2];
    const trace = (points, from, corners) => {
      pen.moveTo(...pixel(points, from));
      for (let corner = 1; corner < corners; corner++) pen.lineTo(...pixel(points, from + 3 * corner));
    };
    const lamp = [...lampFor(view), 0];
    Object.assign(pen, { globalAlpha: 1, fillStyle: BACKGROUND, lineJoin: "bevel" }).fillRect(0, 0, width, height);
    for (const { points, normals, colour, opacity } of layers) {
      Object.assign(pen, { globalAlpha: opacity, strokeStyle: colour }).beginPath();
      if (!normals) {
        for (let at = 0; at < points.length; at += 6) trace(points, at, 2);
        pen.stroke();
        continue;
      }
      const depth = (at) => Math.max(along(view[2], points, at), along(view[2], points, at + 3), along(view[2], points, at + 6));
      const order = Array.from({ length: points.length / 9 }, (_, index) => [9 * index, depth(9 * index)]);
      const base = channels(colour);
      for (const [at] of order.sort((a, b) => b[1] - a[1])) {
        const light = 0.35 + 0.65 * Math.abs(along(lamp, normals, at));
        pen.fillStyle = pen.strokeStyle = `rgb(${base.map((value) => 255 * value * light)})`;
        pen.beginPath();
        trace(points, at, 3);
        pen.closePath();
        pen.fill();
        pen.stroke();
      }
    }
  };
}

/** A function that draws layers in a view. */
export function painter(canvas) {
  const gl = canvas.getContext("webgl", { alpha: false, preserveDrawingBuffer: true });
  return gl ? webGlPainter(gl) : canvasPainter(canvas.getContext("2d"));
}
