// One bridge's page.
const LINES = [["#0060a0", "solid"], ["#009e73", "dashdot"], ["#e69f00", "longdash"], ["#7b858f", "dot"]];
const plain = (text) => make("i", {}, text).innerHTML;

// The rows of a shard's bridges, by the name of their table.
async function loadShard(shard) {
  await loadData(`bridge-${shard}`);
  const tables = Object.entries(bms.data.shard).map(async ([name, text]) => [name, await joinedRows(bms.data.bridge.heads[name], text)]);
  return Object.fromEntries(await Promise.all(tables));
}

// The records of one of its bridges.
function rowsOfBridge(shard, at) {
  const tables = Object.entries(bms.data.bridge.heads);
  return Object.fromEntries(tables.map(([name, head]) => [name, records(head, shard[name].filter((row) => row[0] === at))]));
}

function factList(head, row) {
  const known = head.filter(({ key, title, kind }) => title && (row[key] !== null || kind === "due") && key !== "name");
  return make("dl", { className: "facts" }, ...known.map(({ key, title, kind }) => make("div", {}, make("dt", {}, title), make("dd", {}, cellText(row[key], kind)))));
}

function showBridge(holder, own) {
  const shared = bms.data.bridge, words = { ...bms.words, ...shared.words };

  function section(title, ...parts) {
    holder.append(make("section", {}, make("h2", {}, title), ...parts));
  }

  function chart(into, title, data, xaxis, yaxis, showlegend) {
    const element = make("div", { className: "chart", role: "img", ariaLabel: title });
    into.append(make("figure", {}, make("figcaption", {}, title), element));
    return () => draw(element, { data, layout: { xaxis: { tickformat: "d", hoverformat: ".0f", ...xaxis }, yaxis, showlegend } });
  }

  function history(into, member, grades) {
    const scale = shared.scales[member.scale];
    const x = shared.bandYears.map((years) => shared.now + years);
    const [best, middle, worst] = shared.bands[member.band];
    const seen = grades.filter((grade) => grade.member === member.member && grade.scale === member.scale);
    const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
    return chart(into, member.member, [
      { ...edge, y: best.map((step) => step - 0.3) },
      { ...edge, y: worst.map((step) => step + 0.3), fill: "tonexty", fillcolor: "rgba(140,197,234,.45)" },
      { x, y: middle, name: words.median, mode: "lines", line: { color: "#0060a0", dash: "dash" } },
      { x: seen.map((grade) => grade.time), y: seen.map((grade) => grade.step), name: words.observed, mode: "lines+markers", line: { color: "#1c2733", width: 1 }, marker: { size: 8 } },
    ], {}, { range: [scale.length - 0.5, -0.5], tickvals: scale.map((_, step) => step), ticktext: scale, tickfont: { size: scale.length > 10 ? 9 : 12 } }, false);
  }

  function profile(into, members) {
    const { beta_new, alpha, replace_beta } = shared.rules, x = Array.from({ length: 41 }, (_, year) => shared.now + year);
    const level = (value, name, color, dash) => ({ x, y: x.map(() => value), name, mode: "lines", line: { color, dash, width: 1.2 } });
    const curves = members.filter((member) => member.has_curve).slice(0, LINES.length).map((member, place) => ({
      x, y: x.map((time) => Math.max(beta_new - member.rate * shared.rateUnit * Math.max(time - member.origin, 0) ** alpha, 0)),
      name: plain(member.member), mode: "lines", line: { color: LINES[place][0], dash: LINES[place][1] },
    }));
    const levels = [level(members[0].repair_beta, words.repair, "#1c2733", "dash"), level(replace_beta, words.replace, "#a83800", "dot")];
    return chart(into, words.profile, [...curves, ...levels], {}, { range: [0.9, beta_new + 0.1], hoverformat: ".2f" }, true);
  }

  const note = (text) => make("p", { className: "note" }, text);
  const inferred = (title) => make("figcaption", {}, title, " ", make("span", { className: "tag inferred" }, words.inferred));

  function ways(figures) {
    const columns = [["way", "text"], ["life", "life"], ["cost", "money"]].map(([key, kind]) => ({ key, kind, title: words[key] }));
    const rows = Object.entries(shared.ways).map(([key, way]) => ({ way, life: figures[`${key}_life_yr`], cost: figures[`${key}_cost`] }));
    rows[figures.cheapest].way += ` (${words.cheapest})`;
    return make("figure", {}, inferred(words.ways), table(columns, rows), note(words.waysNote));
  }

  function faultTree(whole, members) {
    const index = (name) => cellText(members.find(({ member }) => member === name).beta, "index");
    const inputs = (gate) => make("ul", {}, ...gate.inputs.map((node) => (node.gate ? make("li", {}, words[node.gate], inputs(node)) : make("li", {}, `${node}: ${index(node)}`))));
    const top = shared.trees[whole.tree], several = top.inputs.length > 1 || top.inputs[0].gate;
    const title = fill(words.whole, { beta: cellText(whole.beta, "index"), fuzzy: cellText(whole.fuzzy_beta, "index"), grade: whole.reliability_grade });
    const tree = make("ul", { className: "tree" }, make("li", {}, title), ...(several ? [make("li", {}, words[top.gate], inputs(top))] : []));
    return make("figure", {}, inferred(words.tree), tree, ...(several ? [note(words.series)] : []));
  }

  const [facts] = own.facts, [whole] = own.whole;
  const filled = (name) => shared.heads[name].filter(({ key, kind }) => kind === "due" || own[name].some((row) => row[key] !== null));
  const listed = (name) => (own[name].length ? table(filled(name), own[name]) : note(words.none));
  // A short-lived member is renewed when it is due, so it has no later dates.
  for (const member of own.members.filter(({ is_renewed }) => is_renewed)) member.replace_year = member.remaining_life_yr = undefined;
  entitle(facts.bridge_id);
  section(facts.name ?? facts.bridge_id, ...own.alerts.map(({ detail }) => make("p", { className: "alert" }, detail)), factList(shared.heads.facts, facts));
  const { beta_new, end_of_life_share, replace_beta } = shared.rules;
  const levels = { repair: own.members[0].repair_beta, end: end_of_life_share * beta_new, replace: replace_beta };
  const remarks = [fill(words.levels, Object.fromEntries(Object.entries(levels).map(([key, level]) => [key, cellText(level, "index")])))];
  if (whole.life_yr !== null) remarks.push(fill(words.outlived, { age: Math.floor(shared.now - whole.life_from), life: Math.round(whole.life_yr), basis: whole.life_basis }));
  else if (whole.is_early) remarks.push(words.early);
  else if (whole.is_unsafe) remarks.push(words.unsafe);
  for (const { member, beta } of own.members.filter((each) => each.is_rated)) remarks.push(fill(words.rated, { member, beta: cellText(beta, "index") }));
  section(words.reliability, factList(shared.heads.verdict, own.verdict[0]), ...remarks.map(note));
  section(words.due, listed("due"));
  const starts = own.planned.map(({ start_year }) => start_year);
  section(words.planned, listed("planned"), ...(starts.length ? [linksByYear(words.sheetOfYear, starts, (year) => sheetAddress(facts, year))] : []));
  if (own.decided.length) section(words.decided, listed("decided"));
  if (own.missed.length) section(words.missed, listed("missed"));
  const small = make("div", { className: "small" }), pair = make("div", { className: "pair" }), curves = make("div");
  section(words.history, note(words.band), small);
  section(words.members, listed("members"), pair);
  const drawings = [...own.members.map((member) => history(small, member, own.grades)), profile(curves, own.members)];
  curves.append(note(words.pace));
  pair.append(curves, make("div", {}, faultTree(whole, own.members), ways(own.ways[0])));
  if (own.elements.length) section(...elementsSection(shared.elements, shared.heads, own));
  if (own.inspections.length) section(words.inspections, listed("inspections"));
  section(words.done, listed("done"));
  const studies = shared.studies.filter(([bridge]) => bridge === facts.at);
  if (studies.length) section(words.studies, ...studies.map(([, title, href]) => make("p", {}, make("a", { href: new URL(href, REPORT) }, title))));
  for (const drawing of drawings) drawing();
}
