/** The style sheet of the report. System fonts only, since the page loads nothing. */
export const STYLE = `
:root { color-scheme: light; --ink: #1c2330; --faint: #5b6575; --rule: #d9dee6; --wash: #f5f7fa; --accent: #2457a7; }
* { box-sizing: border-box; }
body { margin: 0; background: #fff; color: var(--ink); font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 1180px; margin: 0 auto; padding: 32px clamp(12px, 3vw, 32px) 56px; }
h1 { margin: 0; font-size: 28px; line-height: 1.2; }
h2 { margin: 36px 0 12px; padding-bottom: 4px; border-bottom: 1px solid var(--rule); font-size: 19px; }
h3 { margin: 20px 0 6px; font-size: 15px; }
h1, h3, p, figcaption, dt, dd { overflow-wrap: anywhere; }
p { margin: 6px 0; }
.kind { color: var(--accent); font-size: 13px; font-weight: 600; letter-spacing: .04em; }
.lead, .note { color: var(--faint); }
.answer { font-size: 17px; font-weight: 600; }
.note { font-size: 13px; }
.tables { display: flex; flex-wrap: wrap; gap: 16px 48px; margin: 12px 0; }
.scroll { max-width: 100%; overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
caption { padding: 0 0 2px 10px; font-weight: 600; text-align: left; }
th, td { padding: 3px 10px; text-align: left; white-space: nowrap; }
th { border-bottom: 1px solid var(--ink); color: var(--faint); font-weight: 500; }
tbody tr:nth-child(even) { background: var(--wash); }
.number { text-align: right; }
.cases .scroll, .cases table { width: 100%; }
.cases td:first-child { width: 50%; min-width: 14em; white-space: normal; }
.passed { color: #17703a; font-weight: 600; }
.failed { color: #b3261e; font-weight: 600; }
.gauge { position: relative; display: block; width: 120px; height: 10px; background: linear-gradient(90deg, #e9ecf1 25%, #b9e0c4 0 75%, #e9ecf1 0); }
.gauge i { position: absolute; width: 10px; height: 10px; margin-left: -5px; border-radius: 50%; background: currentColor; }
summary { color: var(--accent); cursor: pointer; }
pre { margin: 0; padding: 12px; overflow-x: auto; border-radius: 6px; background: var(--wash); font: 13px/1.45 ui-monospace, monospace; }
pre.command { white-space: pre-wrap; overflow-wrap: anywhere; }
dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: 2px 24px; margin: 0; font-size: 14px; }
dt { color: var(--faint); }
dd { margin: 0; }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 18px; padding: 8px 0; background: #fff; font-size: 14px; }
.controls:empty { display: none; }
.controls label { display: flex; align-items: center; gap: 6px; max-width: 100%; }
select, button { max-width: 14em; padding: 3px 8px; border: 1px solid #aab3c0; border-radius: 5px; background: #fff; color: inherit; font: inherit; }
button { min-width: 4.5em; cursor: pointer; }
input { accent-color: var(--accent); }
.player { display: flex; flex: 1 1 300px; align-items: center; gap: 10px; }
.player input { flex: 1; min-width: 0; }
.player output { min-width: 6.5em; font-variant-numeric: tabular-nums; }
.figures { display: flex; flex-wrap: wrap; gap: 12px 16px; }
figure { margin: 0; }
figcaption { font-size: 13px; font-weight: 600; }
figcaption span { color: var(--faint); font-weight: 400; }
figure svg { display: block; }
.picture { position: relative; }
.picture canvas { position: absolute; cursor: crosshair; }
.key { display: flex; flex-wrap: wrap; align-items: start; gap: 0 16px; margin-top: 10px; }
.readout { flex: 1 1 300px; margin: 0; min-height: 1.5em; font-variant-numeric: tabular-nums; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 18px; margin: 4px 0; font-size: 13px; }
.legend i { display: inline-block; width: 22px; margin-right: 6px; border-top: 3px solid; vertical-align: middle; }
@media (min-width: 700px) { #fields .controls, #mesh .controls { position: sticky; top: 0; z-index: 1; } }
@media print { .controls { position: static !important; } figure, table { break-inside: avoid; } }
`;
