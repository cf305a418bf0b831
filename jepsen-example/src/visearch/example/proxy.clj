(ns visearch.example.proxy
  "A loopback TCP proxy that can delay or cut the link that it carries.

  Bytes are never lost or reordered. A cut holds them until it is healed, as TCP
  does across a short partition; CRDT-Redis would not survive a closed link."
  (:import (java.io Closeable IOException)
           (java.net InetAddress ServerSocket Socket)
           (java.util Arrays)
           (java.util.concurrent BlockingQueue ExecutorService Executors
                                 LinkedBlockingQueue RejectedExecutionException
                                 ThreadFactory TimeUnit)))

(set! *warn-on-reflection* true)

(def host "127.0.0.1")

(defn listen
  "A server socket on a free loopback port."
  ^ServerSocket []
  (ServerSocket. 0 0 (InetAddress/getByName host)))

(defn- spawn!
  "Runs `f` on a thread of the link, until a socket or the link closes."
  [link f]
  (.execute ^ExecutorService (:threads link)
            #(try (f)
                  (catch IOException _)
                  (catch InterruptedException _)
                  (catch RejectedExecutionException _))))

(defn- due-time [link]
  (let [[low high] @(:delay-ms link)]
    (+ (System/nanoTime) (long (* 1e6 (+ low (rand (- high low))))))))

(defn- receive!
  "Queues what arrives, and at last a chunk without bytes for the end."
  [link ^Socket from ^BlockingQueue queue]
  (let [buffer (byte-array 16384)]
    (loop []
      (let [length (long (try (.read (.getInputStream from) buffer)
                              (catch IOException _ -1)))]
        (.put queue {:due   (due-time link)
                     :bytes (when (pos? length) (Arrays/copyOf buffer length))})
        (when (pos? length)
          (recur))))))

(defn- send!
  "Sends each queued chunk once it is due and the link is whole."
  [link ^BlockingQueue queue ^Socket to]
  (let [{:keys [due bytes]} (.take queue)]
    (.sleep TimeUnit/NANOSECONDS (- (long due) (System/nanoTime)))
    (deref @(:whole link))
    (when bytes
      (.write (.getOutputStream to) ^bytes bytes)
      (recur link queue to))))

(defn- relay!
  "Carries one connection in both directions, until either side ends it."
  [link ^Socket accepted ^long target-port]
  (with-open [client accepted
              server (Socket. ^String host (int target-port))]
    (let [ended (promise)]
      (doseq [[^Socket from to] [[client server] [server client]]
              :let [queue (LinkedBlockingQueue.)]]
        (.setTcpNoDelay from true)
        (spawn! link #(receive! link from queue))
        (spawn! link #(try (send! link queue to)
                           (finally (deliver ended true)))))
      @ended)))

(defn start!
  "Starts a link whose `:port` leads to `target-port`."
  [target-port]
  (let [listener (listen)
        link     {:port     (.getLocalPort listener)
                  :listener listener
                  :delay-ms (atom [0 0])
                  :severed? (atom false)
                  :whole    (atom (doto (promise) (deliver true)))
                  :threads  (Executors/newCachedThreadPool
                             (reify ThreadFactory
                               (newThread [_ task]
                                 (doto (Thread. task "proxy") (.setDaemon true)))))}]
    (spawn! link #(while true
                    (let [client (.accept listener)]
                      (spawn! link (fn [] (relay! link client target-port))))))
    link))

(defn delay!
  "Delays what is sent from now on, each way, by `[low high]` milliseconds."
  [link range-ms]
  (reset! (:delay-ms link) range-ms))

(defn cut!
  "Holds all traffic until `heal!`."
  [link]
  (swap! (:whole link) #(if (realized? %) (promise) %)))

(defn sever!
  "Cuts the link for good."
  [link]
  (reset! (:severed? link) true)
  (cut! link))

(defn heal!
  "Ends a cut. The delay stays."
  [link]
  (when-not @(:severed? link)
    (deliver @(:whole link) true)))

(defn stop!
  "Closes the link and its connections."
  [{:keys [^Closeable listener ^ExecutorService threads]}]
  (.close listener)
  (.shutdownNow threads)
  (.awaitTermination threads 5 TimeUnit/SECONDS))
