// The programs that WebGL runs.
//
// A set-up removes all that is above a map of heights in its own frame. So the stock is the blank under all the maps so
// far, and its surface is that of the blank and of each map, wherever it lies inside all the others.

const HEAD = `#version 300 es
  precision highp float;
  precision highp int;
  precision highp usampler2D;
  uniform mat4 view;
  uniform vec3 lamp, toEye;
`;

const LIGHTING = `
  vec3 faceNormal(vec3 at) {
    vec3 normal = normalize(cross(dFdx(at), dFdy(at)));
    return dot(normal, toEye) < 0.0 ? -normal : normal;
  }
  vec3 lit(vec3 colour, vec3 normal) {
    return colour * (0.3 + 0.55 * max(dot(normal, lamp), 0.0) + 0.22 * abs(dot(normal, toEye)));
  }`;

const PLACED_VERTEX = `${HEAD}
  layout(location = 0) in vec3 point;
  uniform mat4 place;
  out vec3 at;
  void main() {
    at = (vec4(point, 1.0) * place).xyz;
    gl_Position = vec4(at, 1.0) * view;
  }`;

export const SOLID = [
  PLACED_VERTEX,
  `${HEAD}${LIGHTING}
  uniform vec4 colour;
  in vec3 at;
  out vec4 pixel;
  void main() {
    pixel = vec4(lit(colour.rgb, faceNormal(at)), colour.a);
  }`,
];

export const LINES = [
  `${HEAD}
  layout(location = 0) in vec3 point;
  layout(location = 1) in vec4 pointColour;
  uniform mat4 place;
  uniform float lift;
  flat out vec3 colour;
  void main() {
    colour = pointColour.rgb;
    // A finishing pass lies on the stock, and must win the depth test.
    gl_Position = vec4((vec4(point, 1.0) * place).xyz + lift * toEye, 1.0) * view;
  }`,
  `${HEAD}
  uniform float opacity;
  flat in vec3 colour;
  out vec4 pixel;
  void main() {
    pixel = vec4(colour, opacity);
  }`,
];

/**
 * Whether a point is above any of `count` maps, between whose nodes it interpolates as their triangles do.
 * @param {number} count
 */
function cutAway(count) {
  const each = Array.from({ length: count }, (_, index) => `isAbove(others[${index}], toOthers[${index}], at)`);
  return `
  uniform usampler2D others[${Math.max(count, 1)}];
  uniform mat4 toOthers[${Math.max(count, 1)}];
  bool isAbove(usampler2D map, mat4 toMap, vec3 at) {
    vec3 place = (vec4(at, 1.0) * toMap).xyz;
    ivec2 cell = clamp(ivec2(place.xy), ivec2(0), textureSize(map, 0) - 2);
    vec2 within = place.xy - vec2(cell);
    float near = float(texelFetch(map, cell, 0).r), far = float(texelFetch(map, cell + 1, 0).r);
    float side = float(texelFetch(map, cell + (within.x > within.y ? ivec2(1, 0) : ivec2(0, 1)), 0).r);
    return place.z > 4.0 + near + (side - near) * max(within.x, within.y) + (far - side) * min(within.x, within.y);
  }
  bool isCutAway(vec3 at) {
    return ${["false", ...each].join(" || ")};
  }`;
}

/** @param {number} count */
export const blank = (count) => [
  PLACED_VERTEX,
  `${HEAD}${LIGHTING}${cutAway(count)}
  uniform vec4 colour;
  in vec3 at;
  out vec4 pixel;
  void main() {
    vec3 normal = faceNormal(at);
    if (isCutAway(at)) discard;
    pixel = vec4(lit(colour.rgb, normal), 1.0);
  }`,
];

/** @param {number} count Of the other maps. */
export const cutSurface = (count) => [
  `${HEAD}
  uniform usampler2D levels, bands;
  uniform mat4 place;
  uniform float levelsPerStep;
  out vec3 at, outward;
  out vec2 overBands;
  out vec3 atBrink;
  out float gouge;
  float level(ivec2 node) {
    return float(texelFetch(levels, clamp(node, ivec2(0), textureSize(levels, 0) - 1), 0).r);
  }
  void main() {
    int columns = textureSize(levels, 0).x;
    ivec2 node = ivec2(gl_VertexID % columns, gl_VertexID / columns);
    float here = level(node), steepest = 0.0, fall = 1.0;
    for (int way = -1; way <= 1; way += 2) {
      vec3 beside = vec3(level(node + ivec2(way, 0)), level(node + ivec2(0, way)), level(node + way));
      fall = max(fall, here - min(beside.x, min(beside.y, beside.z)));
      vec3 rise = abs(beside - here);
      steepest = max(steepest, max(rise.x, max(rise.y, rise.z)));
    }
    // A wall zigzags from node to node, so the way that it faces is taken from further around.
    vec2 downhill = vec2(0.0);
    if (steepest > levelsPerStep) {
      for (int y = -3; y <= 3; y++) {
        for (int x = -3; x <= 3; x++) {
          downhill -= vec2(x, y) * exp(-0.2 * float(x * x + y * y)) * (level(node + ivec2(x, y)) - here);
        }
      }
    }
    outward = (vec4(downhill, 0.0, 0.0) * place).xyz;
    vec4 limits = vec4(texelFetch(bands, min(node, textureSize(bands, 0) - 1), 0));
    gouge = float(here < limits.r);
    overBands = vec2(here > limits.g, here > limits.b);
    atBrink = vec3(overBands, 1.0) * fall;
    at = (vec4(node, here, 1.0) * place).xyz;
    gl_Position = vec4(at, 1.0) * view;
  }`,
  `${HEAD}${LIGHTING}${cutAway(count)}
  uniform mat4 toBlank;
  uniform vec3 roundness, up, colours[4];
  in vec3 at, outward;
  in vec2 overBands;
  in vec3 atBrink;
  in float gouge;
  out vec4 pixel;
  void main() {
    vec3 normal = faceNormal(at), inBlank = abs((vec4(at, 1.0) * toBlank).xyz);
    if (max(inBlank.x, max(inBlank.y, inBlank.z)) > 0.99998 || length(inBlank * roundness) > 1.0) discard;
    if (isCutAway(at)) discard;
    float lean = dot(normal, up);
    bool isWall = abs(lean) < 0.45;
    if (isWall && length(outward) > 0.0) normal = normalize(outward) * sqrt(1.0 - lean * lean) + up * lean;
    // A wall stands as far off as its brink does, so there each node counts by how far the stock falls away from it.
    vec2 isOver = step(0.5, isWall ? atBrink.xy / atBrink.z : overBands);
    int shown = gouge > 0.5 ? 3 : int(isOver.x + isOver.y);
    pixel = vec4(lit(colours[shown], normal), 1.0);
  }`,
];
