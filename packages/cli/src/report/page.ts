import { version } from "../../package.json";
import type { Heading } from "../write/summary.js";
import { Html, html } from "./html.js";
import { STYLE } from "./style.js";

/** The whole report: one file with no scripts, which loads nothing. */
export function page({ title, subject, facts, warnings }: Heading, sections: readonly Html[]): string {
  const figures = facts.map(
    ([label, value]) =>
      html`<div>
        <dt>${label}</dt>
        <dd>${value}</dd>
      </div>`,
  );
  const notes = warnings.map((warning) => html`<li>${warning}</li>`);
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'" />
        <title>${title}: ${subject}</title>
        ${new Html(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <header>
          <h1>${title}</h1>
          <p>${subject}</p>
          <dl>${figures}</dl>
        </header>
        <main>
          ${
            notes.length > 0
              ? html`<aside>
                  <h2>Warnings</h2>
                  <ul>
                    ${notes}
                  </ul>
                </aside>`
              : ""
          }
          ${sections}
        </main>
        <footer>Made by seqbayes ${version}</footer>
      </body>
    </html>`.markup;
}
