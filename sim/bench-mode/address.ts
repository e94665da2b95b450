export interface BenchAddress {
  host: string
  /** 0 takes any free port. */
  port: number
}

export const DEFAULT_BENCH_HOST = "127.0.0.1"
export const DEFAULT_BENCH_PORT = 8290
