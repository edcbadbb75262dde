// Addresses. The first page shows a bridge or a project in place of the summary when its query names one.
// A reader who started outside the dated folders follows the newest report: links then carry `?newest` from page to
// page, and those to the first page lead back outside, where the next night's report will be.
const QUERY = new URLSearchParams(location.search);
const REPORT = new URL(bms.root || ".", document.baseURI);
const OWN_FIRST_PAGE = new URL("index.html", REPORT);
const FOLLOWS_NEWEST = Boolean(document.querySelector("base")) || QUERY.has("newest");
const FIRST_PAGE = FOLLOWS_NEWEST ? new URL("../../index.html", REPORT) : OWN_FIRST_PAGE;
const ADDRESSED = ["bridge", "project", "projects"].find((kind) => QUERY.has(kind));

const addressWith = (query) => `${FIRST_PAGE}?${new URLSearchParams(query)}`;

function followNewest(link) {
  if (!link.href.startsWith(REPORT.href) || !link.pathname.endsWith(".html")) return;
  const target = new URL(link.href);
  if (target.pathname === OWN_FIRST_PAGE.pathname) target.pathname = FIRST_PAGE.pathname;
  else target.searchParams.set("newest", "1");
  link.href = target;
}

if (FOLLOWS_NEWEST) {
  new MutationObserver((changes) => {
    for (const added of changes.flatMap((change) => [...change.addedNodes])) {
      if (added instanceof HTMLAnchorElement) followNewest(added);
      else if (added instanceof HTMLElement) added.querySelectorAll("a").forEach(followNewest);
    }
  }).observe(document.documentElement, { childList: true, subtree: true });
}
// The summary stays out of sight until it is replaced.
if (ADDRESSED) document.documentElement.classList.add("opening");

function loadData(name) {
  return new Promise((onload, onerror) => {
    document.head.append(make("script", { src: `data/${name}.js`, onload, onerror }));
  });
}

// As `id_key` does in Python.
const keyOf = (identifier) => identifier.replace(/[\p{White_Space}\x1c-\x1f]/gu, "").toUpperCase().replace(/^0+/, "");

function crc32(text) {
  let remainder = ~0;
  for (const byte of new TextEncoder().encode(text)) {
    remainder ^= byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  }
  return ~remainder >>> 0;
}

// The bridges that an identifier fits best, and those that bore it before. With no authority, any will do.
async function lookUp(identifier, authority) {
  const key = keyOf(identifier);
  await loadData(`addresses-${crc32(key) % bms.addressFiles}`);
  const entries = (await unpacked(bms.data.addresses))
    .filter((entry) => keyOf(entry[0]) === key && (!authority || entry[2].toLowerCase() === authority.toLowerCase()))
    .map(([spelling, renumberedTo, authority, region, at]) => ({
      bridge_id: renumberedTo ?? spelling, isFormer: renumberedTo !== null, authority, region, at,
    }));
  const present = entries.filter(({ isFormer }) => !isFormer);
  const exact = present.filter(({ bridge_id }) => bridge_id === identifier);
  // A bridge may have borne two spellings of one number.
  const former = [...new Map(entries.filter(({ isFormer }) => isFormer).map((entry) => [addressOf(entry), entry])).values()];
  return { fits: [exact, present, former].find((fits) => fits.length) ?? [], former };
}

// From here on the page is one of that region: it has its heading, its navigation and its data.
async function enterRegion(region) {
  const base = document.querySelector("base") ?? document.head.appendChild(make("base"));
  base.href = new URL(bms.regions[region], REPORT);
  await loadData("region");
  const { heading, links } = bms.data.region;
  const nav = document.querySelector("nav"), workbook = nav.querySelector(".button");
  document.querySelector("h1").textContent = heading;
  nav.replaceChildren(...Object.entries(links).map(([href, label]) => make("a", { href }, label)), workbook);
}

function markInNavigation(page) {
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.pathname.endsWith(`/${page}`) ? "page" : null;
}

const warning = (...parts) => make("p", { className: "alert" }, ...parts);

// The one bridge that the address names, with its data loaded. If there is none, the page says why.
async function addressedBridge(holder) {
  const { words } = bms, identifier = QUERY.get(ADDRESSED);
  const linkTo = (entry) => {
    const href = addressWith({ ...Object.fromEntries(QUERY), [ADDRESSED]: entry.bridge_id, authority: entry.authority });
    return make("a", { href }, `${entry.bridge_id} (${entry.authority})`);
  };
  const { fits, former } = await lookUp(identifier, QUERY.get("authority"));
  if (fits.length > 1) {
    const choices = make("ul", {}, ...fits.map((entry) => make("li", {}, linkTo(entry))));
    return holder.append(warning(fill(words.several, { identifier })), choices);
  }
  if (!fits.length) {
    const search = make("p", {}, make("a", { href: "bridges.html" }, words.find));
    return holder.append(warning(fill(words.gone, { identifier })), search);
  }
  const [entry] = fits;
  if (entry.isFormer) {
    holder.append(warning(fill(words.renumbered, { identifier, now: entry.bridge_id })));
  } else {
    holder.append(...former.map((other) => warning(fill(words.reused, { identifier }), " ", linkTo(other))));
  }
  if (entry.region) await enterRegion(entry.region);
  await loadData("bridge");
  return rowsOfBridge(await loadShard(shardOf(entry.at)), entry.at);
}

async function openAddress() {
  const holder = make("div", { id: "addressed" });
  document.querySelector("main").replaceChildren(holder);
  try {
    if (ADDRESSED === "projects") {
      await showYear(holder);
    } else {
      const own = await addressedBridge(holder);
      if (own) await (ADDRESSED === "project" ? showProject : showBridge)(holder, own);
    }
    markInNavigation(ADDRESSED === "bridge" ? "bridges.html" : "programme.html");
  } catch (fault) {
    if (!(fault instanceof Event)) throw fault;
    holder.append(warning(bms.words.incomplete));
  } finally {
    document.documentElement.classList.remove("opening");
  }
}

// Names the page in the browser's tab, its history and a printout's file name.
function entitle(name) {
  document.title = `${name} · ${document.querySelector("h1").textContent}`;
}
