/** The report's style sheet. Each chart is drawn at two widths, and the screen picks one. */
export const STYLE = `
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1c2430; --soft: #5b6675; --rule: #e2e6ec;
  --data: #465263; --estimate: #2563c9; --ahead: #c8551b; --warn: #fff7e3; --warn-rule: #e5b13c; }
@media (prefers-color-scheme: dark) {
  :root { --page: #12161c; --card: #1a2029; --ink: #e4e8ee; --soft: #9aa5b4; --rule: #2c3542;
    --data: #aeb8c6; --estimate: #6ea8ff; --ahead: #ff9b63; --warn: #2e2715; --warn-rule: #9a7623; }
}
* { box-sizing: border-box; }
body { max-width: 960px; margin: 0 auto; padding: 36px 16px; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 28px; letter-spacing: -0.02em; }
h2 { margin: 0 0 4px; font-size: 17px; }
p, footer, dt { margin: 0; color: var(--soft); }
section p, footer, dt { font-size: 13px; }
dl { display: flex; flex-wrap: wrap; gap: 10px 36px; margin: 20px 0 24px; }
dd { margin: 0; font-size: 20px; font-weight: 600; }
dd, td { font-variant-numeric: tabular-nums; }
section, aside { margin-bottom: 16px; padding: 18px 23px; border: 1px solid var(--rule); border-radius: 10px;
  background: var(--card); break-inside: avoid; }
aside { border-color: var(--warn-rule); background: var(--warn); }
ul { margin: 0; padding-left: 20px; font-size: 14px; }
figure { margin: 14px 0 0; }
figcaption { font-size: 14px; font-weight: 600; }
figcaption span { margin-left: 14px; font-weight: 400; color: var(--soft); white-space: nowrap; }
figcaption i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 2px; }
svg { display: block; width: 100%; height: auto; overflow: visible; color: var(--soft); font-size: 11px; }
svg text { white-space: pre; }
.narrow { display: none; }
.scroll, pre { margin: 10px 0 0; overflow-x: auto; }
table { min-width: min(100%, 420px); border-collapse: collapse; font-size: 14px; white-space: nowrap; }
th, td { padding: 5px 0 5px 28px; border-bottom: 1px solid var(--rule); text-align: right; }
th { color: var(--soft); font-weight: 500; }
tr > :first-child { padding-left: 0; text-align: left; }
tbody tr:last-child td { border: 0; }
pre { padding: 14px; border-radius: 6px; background: var(--page); font: 13px/1.6 ui-monospace, monospace; }
@media (max-width: 600px) {
  body { padding: 20px 10px; }
  section, aside { padding: 14px 12px; }
  th, td { padding-left: 14px; }
  .wide { display: none; }
  .narrow { display: block; }
}
`;
