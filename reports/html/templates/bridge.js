// One bridge's page. The address ends in its place in the list, which gives the data file that holds it.
const LINES = [["#0060a0", "solid"], ["#009e73", "dashdot"], ["#e69f00", "longdash"], ["#7b858f", "dot"]];
const plain = (text) => make("i", {}, text).innerHTML;

bms.widgets.bridge = (holder, shared) => {
  const at = Number(location.hash.slice(1) || NaN), { words } = bms;
  const unknown = () => holder.append(make("p", { className: "alert" }, words.unknown));
  addEventListener("hashchange", () => location.reload());
  if (!Number.isInteger(at) || at < 0) return unknown();
  document.head.append(make("script", { src: `data/bridge-${Math.floor(at / shared.shard)}.js`, onload: show, onerror: unknown }));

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
    const curves = members.slice(0, LINES.length).map((member, place) => ({
      x, y: x.map((time) => Math.max(beta_new - member.rate * shared.rateUnit * Math.max(time - member.origin, 0) ** alpha, 0)),
      name: plain(member.member), mode: "lines", line: { color: LINES[place][0], dash: LINES[place][1] },
    }));
    const levels = [level(members[0].repair_beta, words.repair, "#1c2733", "dash"), level(replace_beta, words.replace, "#a83800", "dot")];
    return chart(into, words.profile, [...curves, ...levels], {}, { range: [0.9, beta_new + 0.1], hoverformat: ".2f" }, true);
  }

  function ways(figures) {
    const years = (value) => Number(value.toPrecision(2));
    const columns = [["way", "text"], ["life", "count"], ["gained", "count"], ["cost", "estimate"]].map(([key, kind]) => ({ key, kind, title: words[key] }));
    const rows = Object.entries(shared.ways).map(([key, way]) => {
      const life = figures[`${key}_life_yr`];
      return { way, life: years(life), gained: years(life - figures.nothing_life_yr), cost: figures[`${key}_cost`] };
    });
    return make("figure", {}, make("figcaption", {}, words.ways, " ", make("span", { className: "tag inferred" }, words.inferred)), table(columns, rows));
  }

  function show() {
    const rowsOf = (name) => bms.data.shard[name].filter((row) => row[0] === at);
    const own = Object.fromEntries(Object.entries(shared.heads).map(([name, head]) => [name, records(head, rowsOf(name))]));
    const [facts] = own.facts, listed = (name) => (own[name].length ? table(shared.heads[name], own[name]) : make("p", { className: "note" }, words.none));
    if (!facts) return unknown();
    document.title = `${facts.bridge_id} · ${document.title}`;
    const known = shared.heads.facts.filter(({ key, title }) => title && facts[key] !== null && key !== "name");
    section(facts.name ?? facts.bridge_id, make("dl", { className: "facts" },
      ...known.map(({ key, title, kind }) => make("div", {}, make("dt", {}, title), make("dd", {}, cellText(facts[key], kind))))));
    section(words.planned, listed(own.missed.length ? "missed" : "planned"), ...(own.missed.length && own.planned.length ? [listed("planned")] : []));
    const small = make("div", { className: "small" }), pair = make("div", { className: "pair" });
    section(words.history, make("p", { className: "note" }, words.band), small);
    section(words.members, listed("members"), pair);
    const drawings = [...own.members.map((member) => history(small, member, own.grades)), profile(pair, own.members)];
    pair.append(ways(own.ways[0]));
    section(words.done, listed("done"));
    const studies = shared.studies.filter(([bridge]) => bridge === facts.bridge_id);
    if (studies.length) section(words.studies, ...studies.map(([, title, href]) => make("p", {}, make("a", { href: bms.root + href }, title))));
    for (const drawing of drawings) drawing();
  }
};
