// Where each node and link of the RF path goes. It runs across if there is room, and else down.

import { widest } from "./lettering.js";

const NODE_HEIGHT = 46;
const ANTENNA_HEIGHT = 62; // it also says who has it
const ROW_GAP = 10;
const ROW = ANTENNA_HEIGHT + ROW_GAP;
const NODE_EDGES = 26;
const DISCONNECT_WIDTH = 24;
const NODE_WIDTH = { least: 112, most: 160 };
const COLUMN_GAP = { least: 28, most: 130 };
const LANE = 22;
const BEND = 10;
const WIDEST_ROW = 420;

const outputsOf = (node) => [...node.outputs, ...node.assumed];
const widthOf = (columns, node, gap) => columns * node + (columns - 1) * gap;
const mean = (values) => sum(values) / values.length;
const sum = (values) => values.reduce((total, each) => total + each, 0);
const heightOf = (node) => (node.kind === "antenna" ? ANTENNA_HEIGHT : NODE_HEIGHT);

/** The least width in which the path can run across. */
export function widthAcross(nodes) {
  const extras = extraWidths(nodes);
  return widthOf(extras.length, NODE_WIDTH.least, COLUMN_GAP.least) + sum(extras);
}

/** What each column needs beyond the least, so that no name in it is cut short. */
function extraWidths(nodes) {
  const users = nodes.filter((node) => node.ends.length > 0).map((node) => node.name);
  const uses = users.map((name) => `in use by ${name}`);
  const standing = DISCONNECT_WIDTH + widest(uses, 12);
  const extras = [];
  for (const [name, column] of columnsOf(nodes)) {
    const { label, kind } = nodes.find((each) => each.name === name);
    const owner = kind === "switch" && label !== name ? [`for ${name.split("/")[0]}`] : [];
    const below = kind === "antenna" ? standing : widest(owner, 12);
    const needed = NODE_EDGES + Math.max(widest([label], 15), below);
    extras[column] = Math.max(extras[column] ?? 0, needed - NODE_WIDTH.least);
  }
  return Array.from(extras, (each) => each ?? 0);
}

/** `boxes` in reading order, each with its node; `links`, each with an outline; and `height`. */
export function arranged(nodes, width) {
  const ordered = inReadingOrder(nodes);
  const fitsAcross = width >= widthAcross(nodes);
  return fitsAcross ? across(ordered, width) : down(radiosFirst(ordered), width);
}

/** Depth first, but each node after all that lead to it. */
function inReadingOrder(nodes) {
  const ordered = [];
  const isReady = (node) =>
    !ordered.includes(node) &&
    nodes.every((each) => ordered.includes(each) || !outputsOf(each).includes(node.name));
  function visit(node) {
    if (!isReady(node)) return;
    ordered.push(node);
    for (const to of outputsOf(node)) visit(nodes.find((each) => each.name === to));
  }
  nodes.forEach(visit);
  return ordered;
}

/** By name. A node comes after all that lead to it, and the ends share the last column. */
function columnsOf(nodes) {
  const columns = new Map(nodes.map((node) => [node.name, 0]));
  for (const node of inReadingOrder(nodes)) {
    for (const to of outputsOf(node)) {
      columns.set(to, Math.max(columns.get(to), columns.get(node.name) + 1));
    }
  }
  const last = Math.max(...columns.values());
  for (const node of nodes) if (!outputsOf(node).length) columns.set(node.name, last);
  return columns;
}

function across(nodes, fullWidth) {
  const extras = extraWidths(nodes);
  const width = fullWidth - sum(extras);
  const { columns, places, links } = inColumns(nodes);
  // From the ends back, each place goes level with the middle of those that it leads to.
  for (const column of columns.toReversed()) {
    const wanted = column.map(({ next }, n) => (next.length ? mean(next.map((to) => to.row)) : n));
    spacedOut(wanted).forEach((row, n) => (column[n].row = row));
  }
  const count = columns.length;
  const spare = (width - widthOf(count, NODE_WIDTH.least, COLUMN_GAP.least)) / (2 * count - 1);
  const nodeWidth = Math.min(NODE_WIDTH.most, NODE_WIDTH.least + spare);
  const gap = Math.min(COLUMN_GAP.most, (width - count * nodeWidth) / (count - 1));
  const margin = (width - widthOf(count, nodeWidth, gap)) / 2;
  const firstRow = Math.min(...columns.map(([first]) => first.row));
  const left = ({ column }) => margin + column * (nodeWidth + gap) + sum(extras.slice(0, column));
  const right = (place) => left(place) + nodeWidth + extras[place.column];
  const middle = (place) => (place.row - firstRow) * ROW + ANTENNA_HEIGHT / 2;
  function curve(from, to) {
    const [x, bend] = [right(from), left(to) - gap / 2];
    return `H${x}C${bend} ${middle(from)} ${bend} ${middle(to)} ${left(to)} ${middle(to)}`;
  }
  return {
    height: Math.max(...columns.flat().map(middle)) + ANTENNA_HEIGHT / 2,
    boxes: nodes.map((node) => {
      const [place, height] = [places.get(node.name), heightOf(node)];
      const top = middle(place) - height / 2;
      return { node, left: left(place), top, width: right(place) - left(place), height };
    }),
    links: links.map(({ from, to, by: [first, ...rest] }) => ({
      from,
      to,
      outline:
        `M${right(first)} ${middle(first)}` +
        rest.map((place, n) => curve(rest[n - 1] ?? first, place)).join(""),
    })),
  };
}

/** A place for each node, and one in each column that the links to it cross, to keep them clear. */
function inColumns(nodes) {
  const columnOf = columnsOf(nodes);
  const [columns, places, links] = [[], new Map(), []];
  function placeOf(name, column = columnOf.get(name)) {
    const isOwn = column === columnOf.get(name);
    const key = isOwn ? name : `${name} at ${column}`;
    if (places.has(key)) return places.get(key);
    const place = { column, isOwn };
    places.set(key, place);
    (columns[column] ??= []).push(place);
    const onward = isOwn ? outputsOf(nodes.find((each) => each.name === name)) : [name];
    const inOrder = nodes.map((each) => each.name).filter((to) => onward.includes(to));
    place.next = inOrder.map((to) => placeOf(to, column + 1));
    if (isOwn) {
      const via = (at) => (at.isOwn ? [at] : [at, ...via(at.next[0])]);
      const by = (n) => [place, ...via(place.next[n])];
      inOrder.forEach((to, n) => links.push({ from: name, to, by: by(n) }));
    }
    return place;
  }
  for (const node of nodes) placeOf(node.name);
  return { columns, places, links };
}

/** The rows nearest to those wanted that keep their order and are at least one apart. */
function spacedOut(wanted) {
  const groups = [];
  wanted.forEach((row, n) => {
    groups.push([row - n]);
    while (groups.length > 1 && mean(groups.at(-2)) > mean(groups.at(-1))) {
      groups.push(groups.splice(-2).flat());
    }
  });
  return groups.flatMap((group) => group.map(() => mean(group))).map((row, n) => row + n);
}

/** No antenna comes above a radio, where it would be taken for the end of the list. */
function radiosFirst(nodes) {
  const lastSource = nodes.findLastIndex((node) => node.ends.length > 0);
  const early = nodes.slice(0, lastSource).filter((node) => !outputsOf(node).length);
  return [...nodes.filter((node) => !early.includes(node)), ...early];
}

/** A row for each node. Its links run down a lane, and the rows that they pass are set in. */
function down(nodes, width) {
  const rowOf = (name) => nodes.findIndex((each) => each.name === name);
  const lastRows = nodes.map((node) => Math.max(-1, ...outputsOf(node).map(rowOf)));
  const lanes = [];
  nodes.forEach((_, row) => {
    const passing = lanes.filter((_, above) => lastRows[above] >= row);
    const isInLine = lastRows[row - 1] === row;
    lanes.push(isInLine ? lanes[row - 1] : Math.max(-1, ...passing) + 1);
  });
  const rowWidth = Math.min(width, WIDEST_ROW);
  const margin = (width - rowWidth) / 2;
  const step = Math.min(LANE, rowWidth / 2 / Math.max(1, ...lanes));
  const boxes = nodes.map((node, row) => {
    const inset = lanes[row] * step;
    const top = sum(nodes.slice(0, row).map((above) => heightOf(above) + ROW_GAP));
    return { node, left: margin + inset, top, width: rowWidth - inset, height: heightOf(node) };
  });
  function outline(from, to) {
    const [x, y] = [from.left + step / 2, to.top + to.height / 2];
    const end = to.left < x ? `V${to.top}` : `V${y - BEND}q0 ${BEND} ${BEND} ${BEND}H${to.left}`;
    return `M${x} ${from.top + from.height}${end}`;
  }
  const links = boxes.flatMap((box) =>
    outputsOf(box.node).map((to) => ({
      from: box.node.name,
      to,
      outline: outline(box, boxes[rowOf(to)]),
    })),
  );
  return { boxes, links, height: boxes.at(-1).top + boxes.at(-1).height };
}
