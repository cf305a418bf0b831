(ns visearch.example.connection
  "A connection to one Redis server, for one thread. It never repeats a command."
  (:require [visearch.example.proxy :as proxy]
            [visearch.example.store :as store])
  (:import (clojure.lang ExceptionInfo)
           (java.io IOException)
           (redis.clients.jedis ClientSetInfoConfig Connection
                                DefaultJedisClientConfig HostAndPort)
           (redis.clients.jedis.commands ProtocolCommand)
           (redis.clients.jedis.exceptions JedisConnectionException
                                           JedisDataException)
           (redis.clients.jedis.util SafeEncoder)))

(set! *warn-on-reflection* true)

(defn connection
  "A connection to a loopback port. It opens on first use."
  [port timeout-ms]
  {:port port, :timeout-ms timeout-ms, :socket (atom nil)})

(defn close! [{:keys [socket]}]
  (when-let [^Connection open (first (reset-vals! socket nil))]
    (try (.close open)
         (catch JedisConnectionException _))))

(defn- connect ^Connection [{:keys [port timeout-ms socket]}]
  (or @socket
      (try
        (reset! socket (Connection. (HostAndPort. proxy/host (int port))
                                    (-> (DefaultJedisClientConfig/builder)
                                        (.timeoutMillis (int timeout-ms))
                                        (.clientSetInfoConfig ClientSetInfoConfig/DISABLED)
                                        .build)))
        (catch JedisConnectionException _
          (store/refuse! :unreachable)))))

(defn call!
  "Sends a command and returns the reply: nil, a long, a string or a list of
  them. An error reply is a refusal, with the server's message as its reason."
  [conn [^String command & arguments]]
  (let [socket (connect conn)]
    (try
      (.sendCommand socket
                    (reify ProtocolCommand (getRaw [_] (SafeEncoder/encode command)))
                    ^"[Ljava.lang.String;" (into-array String (map str arguments)))
      (SafeEncoder/encodeObject (.getOne socket))
      (catch JedisDataException e
        (store/refuse! (ex-message e)))
      (catch JedisConnectionException e
        ;; A late reply must not be taken for the next command's.
        (close! conn)
        (throw (if (instance? IOException (ex-cause e))
                 (ex-cause e)
                 (IOException. e)))))))

(defn transact!
  "Sends the commands between MULTI and EXEC, and returns their replies."
  [conn commands]
  (try
    (run! #(call! conn %) (cons ["MULTI"] commands))
    (call! conn ["EXEC"])
    (catch ExceptionInfo e
      ;; Or the next command would join the transaction that was refused.
      (close! conn)
      (throw e))))

(defn call-once!
  "Sends one command over a connection of its own."
  [port command]
  (let [conn (connection port 10000)]
    (try (call! conn command)
         (finally (close! conn)))))

(defn completion-value
  "The value that an operation completes with, given Redis's reply to it. An
  absent key may be answered with nil or an empty list."
  [f value reply]
  (case f
    :contains       [(first value) (= 1 reply)]
    :size           (if (= [] reply) 0 reply)
    (:get :get-pri) [(first value) (some-> reply Long/parseLong)]
    :get-max        (not-empty (mapv #(Long/parseLong %) reply))
    :dequeue        (some-> reply Long/parseLong)
    :r              (mapv #(Long/parseLong %) reply)
    (:add :remove :put :insert :inc :enqueue :append) value))
