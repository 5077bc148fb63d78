"use strict";
const figures = JSON.parse(document.getElementById("figures").textContent);
const byId = (name) => document.getElementById(name);

// A table that is wider than the window is set tighter, or else as a card for each row.
function fitTables() {
  for (const box of document.querySelectorAll(".wide")) {
    box.classList.remove("tight", "cards");
    for (const style of ["tight", "cards"]) {
      if (box.scrollWidth > box.clientWidth) box.classList.add(style);
    }
  }
}
for (const { rows } of document.querySelectorAll("table")) {
  for (const { cells } of rows) {
    for (const cell of cells) cell.dataset.label = rows[0].cells[cell.cellIndex]?.textContent ?? "";
  }
}
addEventListener("resize", fitTables);
addEventListener("toggle", fitTables, true);
fitTables();

const narrow = innerWidth < 600;
const common = {
  font: { family: "system-ui, sans-serif", size: narrow ? 11 : 13 },
  margin: narrow ? { l: 40, r: 6, t: 30, b: 40 } : { l: 70, r: 20, t: 30, b: 50 },
  legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
};
if (narrow && figures.track) {
  const { data, layout } = figures.track;
  layout.height = 160 + layout.height / 4 + 20 * data.filter((line) => line.name).length;
}
for (const { data, layout } of narrow ? Object.values(figures) : []) {
  const bars = data.filter((series) => series.orientation === "h");
  for (const bar of bars) bar.y = bar.y.map((label) => label.replace(/(.{1,26})(?: |$)/g, "$1<br>"));
  if (bars.length) layout.height += 24 * bars[0].y.length;
}
const config = {
  responsive: true,
  displaylogo: false,
  displayModeBar: narrow ? false : "hover", // it would cover the legend
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};
const drawn = Object.entries(figures).map(([name, { data, layout }]) =>
  Plotly.newPlot(name, data, { ...common, ...layout }, config),
);

// The pose at time t, between the two samples around it.
function poseAt(car, t) {
  let low = 0;
  let high = car.t.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (car.t[middle] <= t) low = middle;
    else high = middle;
  }
  const share = Math.min(Math.max((t - car.t[low]) / (car.t[high] - car.t[low] || 1), 0), 1);
  return ["x", "y", "yaw"].map((key) => car[key][low] + share * (car[key][high] - car[key][low]));
}

function startReplay({ cars, duration }) {
  const [track, lines, slider, button] = ["track", "timelines", "moment", "play"].map(byId);
  const cursor = lines.appendChild(Object.assign(document.createElement("div"), { id: "cursor" }));
  let lastFrame = null;
  slider.max = duration;

  function show() {
    const t = Number(slider.value);
    const poses = cars.map((car) => poseAt(car, t));
    const { xaxis, yaxis } = track._fullLayout;
    const outline = (along) =>
      poses.map(([x, y, yaw], index) => {
        // To scale when zoomed in, and never smaller than can be seen.
        const size = Math.max(cars[index].length, 18 / Math.abs(xaxis._m));
        const [sin, cos] = [size * Math.sin(yaw), size * Math.cos(yaw)];
        return [[0.6, 0], [0.3, 0.22], [-0.4, 0.22], [-0.4, -0.22], [0.3, -0.22], [0.6, 0]].map(
          ([a, b]) => (along ? x + a * cos - b * sin : y + a * sin + b * cos),
        );
      });
    const view = {};
    if (byId("follow").checked) {
      const metresPerPixel = cars[0].length / 50;
      [["xaxis", xaxis], ["yaxis", yaxis]].forEach(([name, { _length }], index) => {
        const half = (metresPerPixel * _length) / 2;
        view[`${name}.range`] = [poses[0][index] - half, poses[0][index] + half];
      });
    }
    Plotly.update(track, { x: outline(true), y: outline(false) }, view, cars.map((car) => car.trace));
    const time = lines._fullLayout.xaxis;
    const area = lines._fullLayout._size;
    const place = time.l2p(t);
    cursor.hidden = place < 0 || place > area.w;
    cursor.style.cssText = `left:${area.l + place}px;top:${area.t}px;height:${area.h}px`;
    byId("clock").value = `${t.toFixed(2)} s`;
  }

  function frame(now) {
    if (button.textContent === "Play") return;
    const passed = lastFrame === null ? 0 : (now - lastFrame) / 1000;
    slider.value = Number(slider.value) + passed * byId("pace").value;
    lastFrame = now;
    show();
    if (Number(slider.value) >= duration - 1e-6) button.textContent = "Play";
    requestAnimationFrame(frame);
  }

  button.onclick = () => {
    button.textContent = button.textContent === "Play" ? "Pause" : "Play";
    if (Number(slider.value) >= duration - 1e-6) slider.value = 0;
    lastFrame = null;
    requestAnimationFrame(frame);
  };
  byId("follow").onchange = async ({ target }) => {
    if (!target.checked) {
      await Plotly.relayout(track, { "xaxis.autorange": true, "yaxis.autorange": true });
    }
    show();
    show(); // again, since the car's size depends on the view
  };
  slider.oninput = show;
  lines.on("plotly_relayout", show);
  lines.on("plotly_click", ({ points }) => {
    slider.value = points[0].x;
    show();
  });
  show();
}

Promise.all(drawn).then(() => {
  if (figures.track?.replay) startReplay(figures.track.replay);
  document.body.dataset.ready = "true";
});
