using System.Text;
using Microsoft.AspNetCore.Http;

namespace Fslive.BrowserRefresh;

/// <summary>Adds a script to each page, which reloads it when the app's code is no longer the code that served it.</summary>
sealed class Pages(CancellationToken stopping)
{
    const string ScriptPath = "/_fslive/refresh.js";
    const string VersionsPath = "/_fslive/versions";

    // A hidden tab lets go of its connection, since a browser allows only six to one server.
    const string Script = $$"""
        (() => {
          const served = document.currentScript.dataset.version
          let versions
          const follow = () => {
            versions?.close()
            if (document.hidden) return
            versions = new EventSource("{{VersionsPath}}")
            versions.onmessage = ({ data }) => data === served || location.reload()
            versions.onerror = () => (versions.close(), setTimeout(follow, 200))
          }
          document.addEventListener("visibilitychange", follow)
          follow()
        })()
        """;

    sealed record Version(Guid Id, TaskCompletionSource Replaced);

    Version current = Next();

    public void Refresh() => Interlocked.Exchange(ref current, Next()).Replaced.SetResult();

    public Task Serve(HttpContext context, RequestDelegate next)
    {
        if (context.Request.Path == VersionsPath)
            return StreamVersions(context);
        if (context.Request.Path == ScriptPath)
        {
            context.Response.ContentType = "text/javascript";
            return context.Response.WriteAsync(Script);
        }
        return IsNavigation(context.Request) ? ServePage(context, next) : next(context);
    }

    static Version Next() => new(Guid.NewGuid(), new(TaskCreationOptions.RunContinuationsAsynchronously));

    /// <summary>Other clients, and a page's own requests, get exactly what the app sends.</summary>
    static bool IsNavigation(HttpRequest request) =>
        HttpMethods.IsGet(request.Method)
        && (
            request.Headers["Sec-Fetch-Dest"] is { Count: > 0 } destination
                ? destination == "document"
                : request.Headers.Accept.ToString().Contains("text/html")
        );

    async Task ServePage(HttpContext context, RequestDelegate next)
    {
        var (request, response) = (context.Request, context.Response);
        var tag = Encoding.ASCII.GetBytes($"""<script src="{ScriptPath}" data-version="{current.Id}"></script>""");
        var isPage = false;
        // A compressed page could not be added to, and a cached one would hold an old version.
        foreach (var header in (string[])["Accept-Encoding", "If-None-Match", "If-Modified-Since"])
            request.Headers.Remove(header);
        response.OnStarting(() =>
        {
            isPage =
                response.ContentType?.StartsWith("text/html", StringComparison.OrdinalIgnoreCase) == true
                && response.StatusCode
                    is not (
                        StatusCodes.Status204NoContent
                        or StatusCodes.Status206PartialContent
                        or StatusCodes.Status304NotModified
                    )
                && response.Headers.ContentEncoding.Count == 0;
            if (isPage)
            {
                response.ContentLength += tag.Length;
                response.Headers.CacheControl = "no-store";
            }
            return Task.CompletedTask;
        });
        await next(context);
        await response.StartAsync();
        // Browsers run a script that comes after the end of the document, so nothing has to be buffered.
        if (isPage)
            await response.Body.WriteAsync(tag);
    }

    async Task StreamVersions(HttpContext context)
    {
        // An open request would hold up the app's shutdown.
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stopping, context.RequestAborted);
        context.Response.ContentType = "text/event-stream";
        try
        {
            for (var version = current; ; version = current)
            {
                await context.Response.WriteAsync($"data: {version.Id}\n\n", ended.Token);
                await context.Response.Body.FlushAsync(ended.Token);
                await version.Replaced.Task.WaitAsync(ended.Token);
            }
        }
        catch (OperationCanceledException)
        {
            // The page or the app has gone.
        }
    }
}
