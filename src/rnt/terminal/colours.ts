import type { IBufferCell, IBufferLine } from '@xterm/headless';

const NAMES = 'black red green yellow blue magenta cyan white'.split(' ');

function nameOf(colour: number, isDefault: boolean, isRgb: boolean): string {
  if (isDefault) return '';
  if (isRgb) return `#${colour.toString(16).padStart(6, '0')}`;
  return colour < 16 ? `${colour < 8 ? '' : 'bright-'}${NAMES[colour % 8]}` : String(colour);
}

function styleOf(cell: IBufferCell): string {
  const background = nameOf(cell.getBgColor(), cell.isBgDefault(), cell.isBgRGB());
  const words = [
    cell.isBold() && 'bold',
    cell.isDim() && 'dim',
    cell.isItalic() && 'italic',
    cell.isUnderline() && 'underline',
    cell.isInverse() && 'inverse',
    cell.isStrikethrough() && 'struck',
    nameOf(cell.getFgColor(), cell.isFgDefault(), cell.isFgRGB()),
    background && `on-${background}`,
  ];
  return words.filter(Boolean).join(' ');
}

/** The rows of one line, with each stretch that has a style as `<bold red>text</>`. */
export function withColours(rows: readonly IBufferLine[]): string {
  const runs: [style: string, text: string][] = [];
  for (const row of rows)
    for (let column = 0; column < row.length; column++) {
      const cell = row.getCell(column) as IBufferCell;
      const [style, text] = [styleOf(cell), cell.getWidth() === 0 ? '' : cell.getChars() || ' '];
      const last = runs.at(-1);
      if (last?.[0] === style) last[1] += text;
      else if (text) runs.push([style, text]);
    }
  return runs
    .map(([style, text]) => (style ? `<${style}>${text}</>` : text))
    .join('')
    .replace(/ +$/, '');
}
