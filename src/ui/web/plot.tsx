import type { ReactNode } from "react"

type Point = readonly [number, number]

const [width, height] = [520, 150]
const margin = { left: 58, right: 12, top: 10, bottom: 20 }
const mostDots = 60

export function Plot({ points }: { points: readonly Point[] }): ReactNode {
  const [[left, right], [low, high]] = [rangeOf(points, 0), rangeOf(points, 1)]
  const x = (value: number): number =>
    margin.left + ((value - left) / (right - left)) * (width - margin.left - margin.right)
  const y = (value: number): number =>
    margin.top + ((high - value) / (high - low)) * (height - margin.top - margin.bottom)
  return (
    <svg
      className="plot"
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={`A plot of ${points.length} numbers`}
    >
      {[low, (low + high) / 2, high].map((value, index) => (
        <g key={index}>
          <line x1={margin.left} x2={width - margin.right} y1={y(value)} y2={y(value)} />
          <text x={margin.left - 8} y={y(value) + 4} textAnchor="end">
            {labelOf(value)}
          </text>
        </g>
      ))}
      {[left, right].map((value, index) => (
        <text key={index} x={x(value)} y={height - 4} textAnchor={index === 0 ? "start" : "end"}>
          {labelOf(value)}
        </text>
      ))}
      <polyline points={points.map((point) => `${x(point[0]).toFixed(1)},${y(point[1]).toFixed(1)}`).join(" ")} />
      {points.length <= mostDots &&
        points.map((point, index) => (
          <circle key={index} cx={x(point[0])} cy={y(point[1])} r={2.5}>
            <title>{point.join(": ")}</title>
          </circle>
        ))}
    </svg>
  )
}

/** Never empty, so that equal numbers lie in the middle. */
function rangeOf(points: readonly Point[], axis: 0 | 1): [number, number] {
  const least = points.reduce((so, point) => Math.min(so, point[axis]), Infinity)
  const most = points.reduce((so, point) => Math.max(so, point[axis]), -Infinity)
  const pad = least === most ? Math.abs(least) || 1 : 0
  return [least - pad, most + pad]
}

function labelOf(value: number): string {
  const isExtreme = value !== 0 && Math.abs(Math.log10(Math.abs(value)) - 1.5) > 4.5
  return isExtreme ? value.toExponential(1) : String(Number(value.toPrecision(Number.isInteger(value) ? 7 : 3)))
}
