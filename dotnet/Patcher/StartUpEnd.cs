using System.Diagnostics;

namespace Fslive.Patcher;

/// <summary>Notices when a hosted app has started. It uses reflection, as the app may not have the hosting libraries.</summary>
static class StartUpEnd
{
    public static void Await(Action onEnd)
    {
        List<IDisposable> subscriptions = [];
        DiagnosticListener.AllListeners.Subscribe(
            new Observer<DiagnosticListener>(listener =>
            {
                // The server takes requests a moment before the host says that it has started.
                var wanted = listener.Name switch
                {
                    "Microsoft.Extensions.Hosting" => "HostBuilt",
                    "Microsoft.AspNetCore" => "Microsoft.AspNetCore.Hosting.BeginRequest",
                    _ => null,
                };
                if (wanted is null)
                    return;
                var observer = new Observer<KeyValuePair<string, object?>>(written =>
                {
                    if (written is { Key: "HostBuilt", Value: { } host })
                        StartedTokenOf(host)?.Register(End);
                    else if (written.Key == wanted)
                        End();
                });
                lock (subscriptions)
                    subscriptions.Add(listener.Subscribe(observer, name => name == wanted));
            })
        );

        void End()
        {
            lock (subscriptions)
            {
                onEnd();
                // ASP.NET Core does extra work for each request while anyone listens.
                subscriptions.ForEach(subscription => subscription.Dispose());
            }
        }
    }

    static CancellationToken? StartedTokenOf(object host)
    {
        var contract = host.GetType().GetInterface("IHost");
        var lifetime = contract?.Assembly.GetType("Microsoft.Extensions.Hosting.IHostApplicationLifetime");
        var services = contract?.GetProperty("Services")?.GetValue(host) as IServiceProvider;
        return lifetime is not null && services?.GetService(lifetime) is { } found
            ? lifetime.GetProperty("ApplicationStarted")?.GetValue(found) as CancellationToken?
            : null;
    }

    sealed class Observer<T>(Action<T> onNext) : IObserver<T>
    {
        public void OnNext(T value) => onNext(value);

        public void OnError(Exception error) { }

        public void OnCompleted() { }
    }
}
