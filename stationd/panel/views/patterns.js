// Measuring on a signal: scans, comparisons, and the calibration of the meter that both rest on.

import { Choice, html, useKept } from "../ui.js";
import { Calibration, receivers } from "./calibration.js";
import { Comparisons, comparable } from "./compare.js";
import { Scans, scannable } from "./scan.js";

const TASKS = [
  { task: "scan", title: "Scans", View: Scans, subjects: scannable },
  { task: "compare", title: "Comparisons", View: Comparisons, subjects: comparable },
  { task: "calibrate", title: "Calibration", View: Calibration, subjects: receivers },
];

export const hasPatterns = () =>
  scannable().length > 0 || (comparable().length > 0 && receivers().length > 0);

export function Patterns() {
  const [chosen, choose] = useKept("measuring", null);
  const tasks = TASKS.filter((each) => each.subjects().length > 0);
  const { task, View } = tasks.find((each) => each.task === chosen) ?? tasks[0];
  const options = tasks.map((each) => [each.task, each.title]);
  return html`
    ${
      tasks.length > 1 &&
      html`
      <div class="tasks">
        <${Choice} label="Measurement" options=${options} value=${task} onChange=${choose} />
      </div>
    `
    }
    <${View} />
  `;
}
