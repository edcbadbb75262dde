// The rows of a packed table, each as a list. packing.py describes the format.
async function unpacked(text) {
  const binary = atob(text), stream = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) stream[at] = binary.charCodeAt(at);
  const inflated = new Response(stream).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(inflated).arrayBuffer());
  let start = bytes.indexOf(10) + 1;
  const [count, columns] = JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)));
  const rows = Array.from({ length: count }, () => []);
  for (const values of columns) {
    const width = Math.ceil((32 - Math.clz32(values.length)) / 8);
    let used = 0;
    for (let row = 0; row < count; row++) {
      let code = 0;
      for (let plane = 0; plane < width; plane++) code |= bytes[start + plane * count + row] << (8 * plane);
      rows[row].push(values[code ? used - code : used++]);
    }
    start += width * count;
  }
  return rows;
}

const shardOf = (at) => Math.floor(at / bms.shard);
const NAMES_OF_SHARD = new Map();

function namesOf(shard) {
  const file = `names-${shard}`;
  if (!NAMES_OF_SHARD.has(shard)) NAMES_OF_SHARD.set(shard, loadData(file).then(() => unpacked(bms.data[file])));
  return NAMES_OF_SHARD.get(shard);
}

// The rows of a table about bridges, with all its `columns`. rows.py says which of them are sent apart.
async function joinedRows(columns, text) {
  const rows = await unpacked(text), names = [];
  let at = 0;
  for (const row of rows) row[0] = at += row[0];
  if (!columns.some((column) => "named" in column)) return rows;
  const shards = [...new Set(rows.map(([at]) => shardOf(at)))];
  await Promise.all(shards.map(async (shard) => (names[shard] = await namesOf(shard))));
  return rows.map((row) => {
    const own = names[shardOf(row[0])][row[0] % bms.shard];
    let next = 0;
    return columns.map(({ named }) => (named === undefined ? row[next++] : own[named]));
  });
}

// The data of a list, with its rows.
const withRows = async (data) => ({ ...data, rows: await joinedRows(data.columns, data.rows) });
