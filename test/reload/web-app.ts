import { projectFile } from "../support/solution.ts"
import type { Change } from "./running.ts"

const services = `namespace Shop

open Microsoft.AspNetCore.Mvc

module Words =
    let tick () = "tick 1"
    let suffix () = "suffix 1"

type Greeter() =
    let suffix = Words.suffix ()
    let prefix = "prefix 1"
    member _.Greet() = prefix + ", method 1, " + suffix

type Ticker() =
    inherit Microsoft.Extensions.Hosting.BackgroundService()
    static member val Last = "" with get, set
    override _.ExecuteAsync stopping = task {
        while not stopping.IsCancellationRequested do
            Ticker.Last <- Words.tick ()
            do! System.Threading.Tasks.Task.Delay 5 }

type Made(text: string) =
    member _.Text = text

type ShopOptions() =
    member val Local = "" with get, set
    member val Text = "" with get, set

[<ApiController>]
type ShopController(greeter: Greeter) =
    inherit ControllerBase()

    [<HttpGet("/action")>]
    member _.Get() = "action 1"

    [<HttpGet("/singleton")>]
    member _.Greet() = greeter.Greet()
    // more actions

// more controllers
`

const declarations = `module Program

open System
open System.Threading.Tasks
open Microsoft.AspNetCore.Builder
open Microsoft.AspNetCore.Http
open Microsoft.Extensions.DependencyInjection
open Shop

let mutable hits = 0
let title = String.Join(" ", "title", 1)
let banner () = "banner 1"
let both () = "both 1"
let named () = "named 1"
let text (body: string) = RequestDelegate(fun context -> context.Response.WriteAsync body)
let routes = [ "/listed", text "listed 1" ]
let deferred = lazy (String.Join(" ", "deferred", 1))

let configure (services: IServiceCollection) =
    let set (options: ShopOptions) = options.Local <- "local 1"
    services.Configure<ShopOptions>(set) |> ignore

let mapMore (app: WebApplication) =
    app.MapGet("/helper", Func<string>(fun () -> "helper 1")) |> ignore
    // more in the helper
`

const main = `let builder = WebApplication.CreateBuilder(Environment.GetCommandLineArgs()[1..])
builder.Services.AddSingleton<Greeter>().AddHostedService<Ticker>().AddControllers() |> ignore
builder.Services.AddSingleton<Made>(Func<IServiceProvider, Made>(fun _ -> Made "factory 1")) |> ignore
builder.Services.Configure<ShopOptions>(fun (settings: ShopOptions) -> settings.Text <- "options 1") |> ignore
configure builder.Services
let app = builder.Build()
app.Use(Func<HttpContext, RequestDelegate, Task>(fun context next ->
    if context.Request.Path.Value = "/middleware" then context.Response.WriteAsync "middleware 1" else next.Invoke context)) |> ignore
app.UseRouting().UseEndpoints(fun endpoints ->
    endpoints.MapGet("/callback", Func<string>(fun () -> "callback 1")) |> ignore
    // more in the callback
    ) |> ignore
let get (path: string) (answer: unit -> string) = app.MapGet(path, Func<string> answer) |> ignore
app.MapGet("/lambda", Func<string>(fun () -> "lambda 1")) |> ignore
app.MapGet("/task", Func<Task<string>>(fun () -> task { do! Task.Yield()
                                                        return "task 1" })) |> ignore
app.MapGet("/hits", Func<string>(fun () -> hits <- hits + 1; $"{Environment.ProcessId} {hits}")) |> ignore
app.MapGet("/page", Func<IResult>(fun () -> Results.Content("<p>page 1</p>", "text/html"))) |> ignore
app.MapGet("/made", Func<Made, string>(fun made -> made.Text)) |> ignore
app.MapGet("/options", Func<Microsoft.Extensions.Options.IOptions<ShopOptions>, string>(fun options -> options.Value.Text + options.Value.Local)) |> ignore
get "/title" (fun () -> title)
get "/library" (fun () -> Library.answer ())
get "/busy" (fun () -> Library.busy 3)
get "/tick" (fun () -> Ticker.Last <- ""; Threading.SpinWait.SpinUntil(fun () -> Ticker.Last <> ""); Ticker.Last)
get "/named" named
get "/deferred" (fun () -> deferred.Value)
get "/root" (fun () -> app.Environment.ContentRootPath)
app.MapGet("/banner", text (banner ())) |> ignore
app.MapGet("/both-kept", text (both ())) |> ignore
get "/both" (fun () -> both ())
for path, handler in routes do app.MapGet(path, handler) |> ignore
mapMore app
app.MapControllers() |> ignore
// more in main
app.Run()
`

export const busy = (body: string, values = "") => `module Library

let answer () = "library 1"
${values}
let busy (count: int) = ${body}
`

export function webApp(entryPoint: "explicit" | "implicit") {
  const explicit = `[<EntryPoint>]\nlet main _ =\n${main.replace(/^(?=.)/gm, "    ")}    0\n`
  return {
    "Lib/Lib.fsproj": projectFile({ sources: ["Library.fs"] }),
    "Lib/Library.fs": busy('"busy 0"'),
    "Web/Web.fsproj": projectFile({
      sources: ["Shop.fs", "Program.fs"],
      references: ["../Lib/Lib.fsproj"],
      sdk: "Microsoft.NET.Sdk.Web",
    }),
    "Web/Shop.fs": services,
    "Web/Program.fs": `${declarations}\n${entryPoint === "explicit" ? explicit : main}`,
  }
}

const shop = "Web/Shop.fs"

type WebEdit = { name: string; route: string; change: Change; answer: string; restarts?: RegExp }

function bump(name: string, route: string, word: string, restarts?: RegExp, file = "Web/Program.fs"): WebEdit {
  return { name, route, change: [file, `${word} 1`, `${word} 2`], answer: `${word} 2`, ...(restarts && { restarts }) }
}

function mapGet(place: string, on: string, restarts: RegExp): WebEdit {
  const route = `/new-${place.replace(" ", "-")}`
  const code = `${on}.MapGet("${route}", Func<string>(fun () -> "added")) |> ignore`
  const change = ["Web/Program.fs", `// more in ${place}`, code] as const
  return { name: `a new route in ${place}`, route, change, answer: "added", restarts }
}

export const webEdits: WebEdit[] = [
  bump("a route's lambda", "/lambda", "lambda"),
  bump("a route's task", "/task", "task"),
  bump("a route's named function", "/named", "named"),
  bump("a lambda that a helper mapped", "/helper", "helper"),
  bump("a lambda that a callback mapped", "/callback", "callback"),
  bump("middleware", "/middleware", "middleware"),
  bump("a function of the library", "/library", "library", undefined, "Lib/Library.fs"),
  bump("a controller's action", "/action", "action", undefined, shop),
  bump("a function that a background service's loop calls", "/tick", "tick", undefined, shop),
  bump("a singleton's method", "/singleton", "method", undefined, shop),
  {
    name: "a module value that a handler reads",
    route: "/title",
    change: ["Web/Program.fs", '"title", 1', '"title", 2'],
    answer: "title 2",
  },
  {
    name: "a lazy module value",
    route: "/deferred",
    change: ["Web/Program.fs", '"deferred", 1', '"deferred", 2'],
    answer: "deferred 2",
  },
  bump("a singleton's constructor", "/singleton", "prefix", /Greeter/, shop),
  bump("a function that a singleton's constructor called", "/singleton", "suffix", /Greeter/, shop),
  bump("a local function that sets options", "/options", "local", /Program\.fs:\d+/),
  bump("a singleton's factory", "/made", "factory", /Program\.fs:\d+/),
  bump("a callback that sets options", "/options", "options", /Program\.fs:\d+/),
  bump("a function whose result start-up kept", "/banner", "banner", /Program\.banner/),
  bump("a function that both start-up and a handler call", "/both-kept", "both", /Program\.both/),
  bump("a list of routes", "/listed", "listed", /Program\.routes/),
  mapGet("main", "app", /Program\.main|Program\.fs:\d+/),
  mapGet("the helper", "app", /Program\.mapMore/),
  mapGet("the callback", "endpoints", /Program\.fs:\d+/),
  {
    name: "a new action",
    route: "/new-action",
    change: [shop, "// more actions", '[<HttpGet("/new-action")>]\n    member _.Added() = "added"'],
    answer: "added",
  },
  {
    name: "an action's route",
    route: "/moved",
    change: [shop, '"/action"', '"/moved"'],
    answer: "action 2",
    restarts: /ShopController/,
  },
  {
    name: "a new controller",
    route: "/other",
    change: [
      shop,
      "// more controllers",
      'type OtherController() =\n    inherit ControllerBase()\n    [<HttpGet("/other")>]\n    member _.Get() = "added"',
    ],
    answer: "added",
  },
]
