// GeoJSON of the bridges that match, and of their projects. The browser builds it, so the report is no larger for it.
function mapDownloads(data, words, matching) {
  function save(name, columns, rows, bridgeOf) {
    const features = rows.map((row) => {
      const { longitude, latitude } = bridgeOf(row);
      const geometry = longitude === null || latitude === null ? null : { type: "Point", coordinates: [longitude, latitude] };
      const properties = Object.fromEntries(columns.map((key) => [key, row[key]]));
      return JSON.stringify({ type: "Feature", geometry, properties });
    });
    const text = `{"type":"FeatureCollection","features":[\n${features.join(",\n")}\n]}\n`;
    const href = URL.createObjectURL(new Blob([text], { type: "application/geo+json" }));
    make("a", { href, download: `${name}.geojson` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  const shownKeys = ({ columns }) => columns.filter(({ title }) => title).map(({ key }) => key);

  function saveBridges() {
    save("bridges", [...shownKeys(data), "work", "alerts"], matching(), (row) => row);
  }

  async function saveProjects() {
    if (!bms.data.projects) return document.head.append(make("script", { src: "data/projects.js", onload: saveProjects }));
    const bridges = new Map(matching().map((row) => [addressOf(row), row]));
    const bridgeOf = (project) => bridges.get(addressOf(project));
    const { columns, rows } = await withRows(bms.data.projects);
    save("projects", shownKeys(bms.data.projects), records(columns, rows).filter(bridgeOf), bridgeOf);
  }

  const button = (text, onclick) => make("button", { type: "button", className: "map-link", onclick }, text);
  return make("span", { className: "map-downloads" }, words.download, " ", button(words.bridges, saveBridges), " · ", button(words.projects, saveProjects));
}
