// The list of projects, and the one-page sheet of each.
const SHEET_FACTS = ["bridge_id", "condition", "district", "owner", "built_year", "structure_type", "length_m", "deck_area_m2", "adt", "inspected", "posting", "border_authority", "shared_pct"];

const sheetAddress = ({ bridge_id, authority }, year) => addressWith({ project: bridge_id, authority, year });

function linksByYear(label, years, addressOfYear) {
  const links = [...new Set(years)].sort().map((year) => make("a", { href: addressOfYear(year) }, String(year)));
  return make("p", { className: "controls links" }, label, ...links);
}

bms.widgets.projects = (holder, data) => {
  const columns = data.columns.map((column) => (column.key === "work" ? { ...column, linkOf: (row) => sheetAddress(row, row.year) } : column));
  const years = records(data.columns, data.rows).map(({ year }) => year);
  const region = bms.region ? { region: bms.region } : {};
  if (years.length) holder.append(linksByYear(bms.words.sheetsOfYear, years, (year) => addressWith({ projects: year, ...region })));
  bms.widgets.list(holder, { ...data, columns });
};

function projectSheet(project, own) {
  const { heads } = bms.data.bridge, { words, standings, grounds, bases, lastYear, bandAt } = bms.data.sheet;
  const [facts] = own.facts;
  const tag = ([basis, name]) => make("span", { className: `tag ${basis}` }, name);
  const heading = (title, basis) => make("h3", {}, title, ...(basis ? [" ", tag(basis)] : []));
  const paragraph = (...parts) => make("p", {}, ...parts);
  const among = (head, keys) => head.filter(({ key }) => keys.includes(key));

  function costs() {
    const payments = own.planned.filter(({ start_year }) => start_year === project.year);
    const years = [...new Set(payments.map(({ year }) => year))];
    const rows = years.map((year) => ({ year, cost: payments.filter((row) => row.year === year).reduce((sum, { cost }) => sum + cost, 0) }));
    const listed = table(among(heads.planned, ["year", "cost"]), rows);
    const total = make("tr", {}, make("td", { className: "year" }, words.total), make("td", { className: "money" }, money(project.cost)));
    listed.firstChild.append(make("tfoot", {}, total));
    return listed;
  }

  function forecast() {
    const rows = own.members.map((member) => {
      const scale = bms.data.bridge.scales[member.scale];
      const [best, median, worst] = bms.data.bridge.bands[member.band].map((steps) => scale[steps[bandAt]]);
      return { ...member, median, range: best === worst ? best : fill(words.between, { low: worst, high: best }) };
    });
    const added = ["median", "range"].map((key) => ({ key, kind: "id", title: words[key] }));
    return table([...among(heads.members, ["member", "grade"]), ...added, ...among(heads.members, ["repair_year"])], rows);
  }

  function consequence() {
    const [{ repair_year, replace_year }] = own.verdict;
    const due = (year) => (year !== null && year < bms.data.sheet.firstYear ? words.now : cellText(year, "due"));
    const saving = project.benefit > 0 ? fill(words.saves, { money: money(project.benefit, 2), year: lastYear }) : words.noSaving;
    const scales = new Set(own.members.map(({ scale }) => bms.data.bridge.scales[scale]));
    const keys = [...scales].map((scale) => `${fill(words.scale, { best: scale[0], worst: scale.at(-1) })} `);
    return paragraph(...keys, fill(words.due, { repair: due(repair_year), replace: due(replace_year) }), " ", saving);
  }

  function decision({ decision_no, work, choice, outcome, note }) {
    const name = make("b", {}, fill(words.decision, { n: decision_no, choice }));
    return make("p", { className: "decision" }, name, ` ${work}. ${outcome}`, ...(note ? [" ", make("q", {}, note)] : []));
  }

  const isRepriced = own.decided.some(({ year, new_cost }) => year === project.year && new_cost);
  const banner = document.querySelector("body > .banner");
  const running = [make("b", {}, document.querySelector("h1").textContent), make("span", {}, document.querySelector(".eyebrow").textContent)];
  return make("article", { className: "leaf" },
    ...(banner ? [banner.cloneNode(true)] : []),
    make("p", { className: "running" }, ...running),
    make("h2", {}, make("a", { href: addressOf(facts) }, facts.name ?? facts.bridge_id)),
    make("p", { className: "lead" }, fill(words.lead, { work: project.work, year: project.year, money: money(project.cost) })),
    heading(words.bridge, bases.reported),
    factList(among(heads.facts, SHEET_FACTS), facts),
    ...own.alerts.map(({ detail }) => warning(detail)),
    make("div", { className: "halves" },
      make("div", {}, heading(words.why), paragraph(project.reason)),
      make("div", {}, heading(words.costs, isRepriced ? bases.ownPrice : bases.prices), costs())),
    heading(words.standing), paragraph(standings[project.standing] ?? project.standing),
    ...own.decided.map(decision),
    heading(words.without, bases.forecast), forecast(), consequence(),
    heading(words.basis),
    make("dl", { className: "grounds" }, ...grounds.flatMap(([topic, basis, text]) => [make("dt", {}, topic), make("dd", {}, tag(basis)), make("dd", {}, text)])),
    make("div", { className: "signatures" }, ...words.signatures.map((role) => make("span", {}, role))),
    make("p", { className: "note" }, words.identity));
}

async function loadProjects() {
  await Promise.all(["projects", "sheet", "bridge"].map(loadData));
  const { columns, rows } = await withRows(bms.data.projects);
  return records(columns, rows);
}

function showSheets(holder, sheets, ...links) {
  const button = make("button", { type: "button", onclick: () => print() }, bms.data.sheet.words.print);
  holder.append(make("p", { className: "controls" }, button, ...links), ...sheets);
  fitLeaves();
}

// The project of the address's year. If a later run has moved it, those that the bridge has now.
async function showProject(holder, own) {
  const [facts] = own.facts, year = Number(QUERY.get("year"));
  const projects = (await loadProjects()).filter(({ at }) => at === facts.at), { words } = bms.data.sheet;
  const toBridge = make("a", { href: addressOf(facts) }, words.toBridge);
  entitle(fill(words.title, { identifier: facts.bridge_id }));
  if (!projects.length) return holder.append(warning(fill(words.dropped, { identifier: facts.bridge_id })), make("p", {}, toBridge));
  const named = projects.filter((project) => project.year === year);
  if (year && !named.length) holder.append(warning(fill(words.moved, { year })));
  showSheets(holder, (named.length ? named : projects).map((project) => projectSheet(project, own)), toBridge);
}

// Every project that starts in the address's year, in the order of the list.
async function showYear(holder) {
  const year = Number(QUERY.get("projects")), region = QUERY.get("region");
  if (Object.keys(bms.regions).length) {
    if (!Object.hasOwn(bms.regions, region)) return holder.append(warning(bms.words.byRegion));
    await enterRegion(region);
  }
  const projects = (await loadProjects()).filter((project) => project.year === year);
  const { words } = bms.data.sheet;
  entitle(fill(words.titleOfYear, { year }));
  if (!projects.length) return holder.append(warning(fill(words.noneInYear, { year: QUERY.get("projects") })));
  // One data file is held at a time.
  const sheets = new Map();
  for (const shard of new Set(projects.map(({ at }) => shardOf(at)))) {
    const rows = await loadShard(shard);
    for (const project of projects.filter(({ at }) => shardOf(at) === shard)) sheets.set(project, projectSheet(project, rowsOfBridge(rows, project.at)));
  }
  const count = make("span", { className: "note", role: "status" }, fill(words.count, { n: grouped(projects.length), year }));
  showSheets(holder, projects.map((project) => sheets.get(project)), count);
}
