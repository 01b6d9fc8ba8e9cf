import type { TextTable } from "../write/summary.js";
import { type Html, html } from "./html.js";

const MOST_CHARTS = 12;
const MOST_TABLE_ROWS = 400;

/** A titled card. */
export function section(title: string, note: string, contents: readonly Html[]): Html {
  return html`<section>
    <h2>${title}</h2>
    ${note && html`<p>${note}</p>`}${contents}
  </section>`;
}

/** A card with one drawing for each of the first items, or nothing if there are none. */
export function listSection<Item>(
  title: string,
  note: string,
  items: readonly (readonly [string, Item])[],
  draw: (name: string, item: Item) => Html,
): Html {
  if (items.length === 0) return html``;
  const charts = items.slice(0, MOST_CHARTS).map(([name, item]) => draw(name, item));
  return section(title, note, [...charts, leftOut(items.length - MOST_CHARTS)]);
}

/** A table that scrolls sideways on a narrow screen. */
export function tableOf({ headers, rows }: TextTable): Html {
  const head = headers.map((header) => html`<th>${header}</th>`);
  const body = rows.slice(0, MOST_TABLE_ROWS).map(
    (row) =>
      html`<tr>
        ${row.map((cell) => html`<td>${cell}</td>`)}
      </tr>`,
  );
  const table = html`<div class="scroll">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
  return html`${table}${leftOut(rows.length - MOST_TABLE_ROWS)}`;
}

function leftOut(count: number): Html {
  return count > 0 ? html`<p>${count} more are left out here; --json has them all.</p>` : html``;
}
